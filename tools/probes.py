"""Rewrites the solvers as they are imported, to count the routes that they take and to switch mutants on.

The probes work in Python and in numba's kernels alike, which `coverage` cannot see into. All the mutants of a
sample are compiled in at once, so none of them costs a compilation of its own.
"""

import ast
import copy
import ctypes
import importlib.machinery
import operator
import sys
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, overload, type_callable

ROOT = Path(__file__).parents[1]
SOLVERS = ("analytic", "fem", "montecarlo")

COUNTS = np.zeros(2**15, np.int64)
"""How often each probe was passed. Entry 0 is instead the number of the mutant that is on."""

_SYMBOL = "trivet_probes"
_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_COMPARISONS = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_CALLS = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "sin": "cos", "cos": "sin"}
_BLOCKS = (ast.FunctionDef, ast.For, ast.While, ast.ExceptHandler, ast.match_case)
_KERNELS = {"inlined", "spliced", "outlined", "entry"}


class Site(NamedTuple):
    """A route, or a mutant. `node` counts the nodes of its file, and `field` names the branch of a route."""

    file: str
    line: int
    node: int
    field: str
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}"


def passed(probe: int) -> bool:
    """Counts a pass, and says whether this probe is the mutant that is on."""
    COUNTS[probe] += 1
    return bool(COUNTS[0] == probe)


def over(a: Any, b: Any) -> Any:
    """What a mutant makes of a * b: the quotient, or of whole numbers the sum, which can be an index."""
    return a + b if np.asarray(a * b).dtype.kind in "iub" else a / b


type_callable(passed)(lambda context: lambda probe: types.boolean)
binding.add_symbol(_SYMBOL, COUNTS.ctypes.data_as(ctypes.c_void_p).value)


@lower_builtin(passed, types.Integer)
def _passed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = ir.ArrayType(ir.IntType(64), len(COUNTS))
    counts = builder.module.globals.get(_SYMBOL) or ir.GlobalVariable(builder.module, kind, _SYMBOL)
    count = cgutils.gep(builder, counts, 0, arguments[0])
    builder.store(builder.add(builder.load(count), arguments[0].type(1)), count)
    return builder.icmp_signed("==", builder.load(cgutils.gep(builder, counts, 0, 0)), arguments[0])


@overload(over, strict=False, jit_options={"error_model": "numpy", "forceinline": True})
def _over(a: Any, b: Any) -> Any:
    kinds = [getattr(kind, "element", getattr(kind, "dtype", kind)) for kind in (a, b)]
    whole = all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)
    chosen = operator.add if whole else operator.truediv
    return lambda a, b: chosen(a, b)


def _working_nodes(tree: ast.Module) -> Iterator[ast.AST]:
    """The nodes that run when a problem is solved: not those of messages, nor any that write LLVM."""
    writes_code = any(
        isinstance(n, ast.ImportFrom) and n.module in ("llvmlite", "numba.extending") for n in tree.body
    )

    def visit(node: ast.AST, inside: bool) -> Iterator[ast.AST]:
        if isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr | ast.arguments | ast.pattern):
            return
        if isinstance(node, ast.FunctionDef):
            inside = inside or not writes_code or bool(_KERNELS & set(map(ast.unparse, node.decorator_list)))
        if inside:
            yield node
        for field, children in ast.iter_fields(node):
            for child in children if isinstance(children, list) else [children]:
                if isinstance(child, ast.AST) and field not in ("annotation", "returns", "decorator_list"):
                    yield from visit(child, inside)

    return visit(tree, False)


def _numbered(file: Path) -> Iterator[tuple[int, Any]]:
    return enumerate(_working_nodes(ast.parse(file.read_text(encoding="utf-8"))))


def _does_nothing(block: list[ast.stmt]) -> bool:
    """Whether the block only refuses, or is an abstract method's."""
    last = block[-1]
    is_text = isinstance(last, ast.Expr) and isinstance(last.value, ast.Constant)
    return is_text or isinstance(last, ast.Raise) or ast.unparse(last).startswith("checks.refuse(")


def routes(file: Path) -> Iterator[Site]:
    """Each function, each loop's body, and each way out of a condition, but for those that only refuse."""
    name = file.relative_to(ROOT).as_posix()
    nodes, guards = list(_numbered(file)), set()
    for _, node in nodes:
        for block in (getattr(node, field, None) for field in ("body", "orelse")):
            pairs = pairwise(block) if isinstance(block, list) else ()
            guards |= {first for first, second in pairs if isinstance(second, ast.Raise)}
    for k, node in nodes:
        if isinstance(node, ast.If | ast.IfExp):
            for field, word in (("body", "true"), ("orelse", "false")):
                block = getattr(node, field)
                if not (isinstance(block, list) and (_does_nothing(block) if block else node in guards)):
                    yield Site(name, node.lineno, k, field, f"never {word}: {ast.unparse(node.test)}")
        elif isinstance(node, _BLOCKS) and not _does_nothing(node.body):
            head = ast.unparse(node).strip().split("\n")[len(getattr(node, "decorator_list", []))]
            yield Site(name, getattr(node, "pattern", node).lineno, k, "body", f"never entered: {head[:70]}")


def mutants(file: Path) -> Iterator[Site]:
    name = file.relative_to(ROOT).as_posix()
    for k, node in _numbered(file):
        if changed := _mutated(node):
            after = ast.unparse(changed).replace("_mutant_over", "divide")
            yield Site(name, node.lineno, k, "", f"{ast.unparse(node)[:110]}  ->  {after[:110]}")


def _mutated(node: ast.AST) -> ast.AST | None:
    """A copy with another operator, comparison or function, without its minus, or with its number doubled."""
    new: Any = copy.copy(node)
    match node:
        case ast.BinOp(left=ast.List() | ast.Tuple() | ast.Constant(str())) | ast.BinOp(right=ast.List()):
            return None
        case ast.BinOp(op=ast.Mult()):
            return ast.Call(ast.Name("_mutant_over", ast.Load()), [node.left, node.right], [])
        case ast.BinOp() | ast.AugAssign() if type(node.op) in _OPERATORS:
            new.op = _OPERATORS[type(node.op)]()
        case ast.Compare(ops=[one]) if type(one) in _COMPARISONS:
            new.ops = [_COMPARISONS[type(one)]()]
        case ast.UnaryOp(op=ast.USub()) if not isinstance(node.operand, ast.Constant):
            return node.operand
        case ast.Constant(float(value)) if value:
            new.value = 2 * value
        case ast.Call(func=ast.Name("min" | "max" as called)):
            new.func = ast.Name(_CALLS[called], ast.Load())
        case ast.Call(func=ast.Attribute(owner, called)) if called in _CALLS:
            new.func = ast.Attribute(owner, _CALLS[called], ast.Load())
        case _:
            return None
    return new


class _Rewriter(ast.NodeTransformer):
    def __init__(self, tree: ast.Module, probes: dict[Site, int]) -> None:
        nodes = list(_working_nodes(tree))
        self.probes = {(nodes[site.node], site.field): probe for site, probe in probes.items()}

    def visit(self, node: Any) -> Any:
        self.generic_visit(node)
        for field in ("body", "orelse"):
            if call := self._call(node, field):
                block = getattr(node, field)
                if isinstance(block, list):
                    has_text = isinstance(node, ast.FunctionDef) and ast.get_docstring(node) is not None
                    block.insert(has_text, ast.Expr(call))
                else:
                    both = ast.Tuple([call, block], ast.Load())
                    setattr(node, field, ast.Subscript(both, ast.Constant(1), ast.Load()))
        if call := self._call(node, ""):
            changed: Any = copy.deepcopy(_mutated(node))
            is_statement = isinstance(node, ast.stmt)
            switch = ast.If(call, [changed], [node]) if is_statement else ast.IfExp(call, changed, node)
            return ast.copy_location(switch, node)
        return node

    def _call(self, node: ast.AST, field: str) -> ast.Call | None:
        probe = self.probes.get((node, field))
        return ast.Call(ast.Name("_passed_probe", ast.Load()), [ast.Constant(probe)], []) if probe else None


def install(sites: Collection[Site]) -> dict[Site, int]:
    """From now on the solvers are imported with a probe at each site. Gives each site's place in COUNTS."""
    probes = {site: k for k, site in enumerate(sites, 1)}

    class Loader(importlib.machinery.SourceFileLoader):
        def get_code(self, fullname: str) -> Any:
            file = Path(self.path)
            tree, name = ast.parse(file.read_text(encoding="utf-8")), file.relative_to(ROOT).as_posix()
            _Rewriter(tree, {site: k for site, k in probes.items() if site.file == name}).visit(tree)
            return compile(ast.fix_missing_locations(tree), self.path, "exec")

        def exec_module(self, module: Any) -> None:
            vars(module).update(_passed_probe=passed, _mutant_over=over)
            super().exec_module(module)

    class Finder:
        @staticmethod
        def find_spec(name: str, path: Any = None, target: Any = None) -> Any:
            if name.partition(".")[0] not in SOLVERS:
                return None
            if (spec := importlib.machinery.PathFinder.find_spec(name, path or [str(ROOT)])) and spec.origin:
                spec.loader = Loader(name, spec.origin)
            return spec

    sys.meta_path.insert(0, Finder)
    return probes
