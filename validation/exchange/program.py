"""A user's executable as a solver: it is run once for each problem, with that problem's cases."""

import inspect
import keyword
import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from problems import Estimate, Problem, Unsupported, checks
from problems.text import read_text, to_number
from validation.exchange.cases import case_files
from validation.exchange.meshes import FINENESS, surface_mesh
from validation.exchange.results import read_answer
from validation.solvers.calls import Failure
from validation.solvers.registry import Portable
from validation.solvers.worker import SCRATCH, ending

_CASE = "case"
_MOST_OUTPUT = 64 * 2**20
_PLACEHOLDER = re.compile(r"\{\{|\}\}|(?<!\$)\{([A-Za-z_]\w*)(?:=([^{}]*))?\}")
_FILES = {"cases": "cases.csv", "cases_json": "cases.json", "results": "results.csv"}
_MESHES = {kind: f"mesh.{kind}" for kind in ("stl", "obj", "ply")}


class Program(Portable):
    """A solver in any language: `Program("./walker {seed} {time_step=0.001}")`.

    It reads one problem as cases.csv on standard input, and writes a table of results to standard output.

    Args:
        command: Its words, or a line that is split as a shell would. No shell runs it. `{seed}` is replaced
            by the seed, and `{cases}`, `{cases_json}` and `{results}` by files, in place of the streams.
            `{stl}`, `{obj}` or `{ply}` is the domain's wall as a mesh, with the option `fineness`.
            Any other `{name}` or `{name=default}` is an option. `{{` and `}}` are braces.
        folder: Where it runs. By default, the working folder.
    """

    def __init__(
        self, command: str | Sequence[str | os.PathLike[str]], folder: str | os.PathLike[str] = "."
    ) -> None:
        self.words, self.folder = _words(command), Path(folder).resolve()
        self._line = command if isinstance(command, str) else shlex.join(self.words)
        self.defaults: dict[str, str | None] = {}
        for found in (found for word in self.words for found in _PLACEHOLDER.finditer(word) if found[1]):
            if keyword.iskeyword(found[1]):
                raise ValueError(
                    f"an option cannot be named {found[1]!r}; for plain braces write {{{found[0]}}}"
                )
            self.defaults[found[1]] = self.defaults.get(found[1]) if found[2] is None else found[2]

    def __str__(self) -> str:
        return self._line

    def __repr__(self) -> str:
        return f"Program({str(self)!r})"

    @property
    def __signature__(self) -> inspect.Signature:
        """Its options are the placeholders of its command."""
        parameter = inspect.Parameter
        defaults = ({"fineness": str(FINENESS)} if self.defaults.keys() & _MESHES else {}) | self.defaults
        options = [
            parameter(name, parameter.KEYWORD_ONLY, default=parameter.empty if text is None else _value(text))
            for name, text in defaults.items()
            if name not in _FILES | _MESHES
        ]
        return inspect.Signature([parameter("_problem", parameter.POSITIONAL_ONLY), *options])

    def beside(self, folder: Path) -> "Program":
        """The same command in `folder`, if it was to run in the working folder and its files are there."""
        there = Program(self._line, folder)
        return there if self.folder == Path.cwd() and there._named_files() else self

    def files(self) -> dict[str, Path]:
        executable = self._executable()
        return self._named_files() or {self.words[0]: Path(executable)}

    def _named_files(self) -> dict[str, Path]:
        paths = {word: self.folder / word for word in self.words}
        if os.path.dirname(self.words[0]):
            paths[self.words[0]] = _with_ending(paths[self.words[0]])
        return {word: path for word, path in paths.items() if os.path.isfile(path)}

    def _executable(self) -> str:
        name = os.path.expanduser(self.words[0])
        has_folder = bool(os.path.dirname(name))
        if found := shutil.which(str(_with_ending(self.folder / name)) if has_folder else name):
            return found
        if not os.path.isfile(_with_ending(self.folder / name)):
            raise Failure(f"finds no program {name} {f'in {self.folder}' if has_folder else 'on the PATH'}")
        hint = "it is not executable" if has_folder else f"it is not on the PATH; write ./{name}"
        raise Failure(f"cannot run {name}: {hint}")

    def __call__(self, problem: Problem, /, **options: Any) -> Estimate:
        with tempfile.TemporaryDirectory(dir=os.environ.get(SCRATCH)) as scratch:
            paths = {key: Path(scratch, name) for key, name in (_FILES | _MESHES).items()}
            for name, text in case_files(_CASE, problem).items():
                Path(scratch, name).write_text(text, encoding="utf-8", newline="\n")
            for kind in self.defaults.keys() & _MESHES:
                _write_mesh(problem, options.get("fineness", FINENESS), paths[kind])
            with paths["cases"].open("rb") as cases:
                output = self._run(self._filled(options | paths), cases)
            if "results" not in self.defaults:
                paths["results"].write_bytes(output)
            if not paths["results"].is_file() or not paths["results"].stat().st_size:
                where = "{results}" if "results" in self.defaults else "standard output"
                raise Failure(f"ended without writing a table to {where}")
            try:
                return read_answer(read_text(paths["results"]), _CASE, problem, "its table")
            except ValueError as error:
                raise Failure(f"wrote no usable results: {error}") from None

    def _filled(self, values: dict[str, Any]) -> list[str]:
        def fill(found: re.Match[str]) -> str:
            if not found[1]:
                return found[0][0]
            value = values.get(found[1], self.defaults[found[1]])
            if value is None:
                raise Failure(f"has no value for {found[0]}; set it with --option {found[1]}=VALUE")
            if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
                return str(int(value))  # A count written 1e6 must not be read as 1.
            return str(value).lower() if isinstance(value, bool) else str(value)

        return [self._executable(), *(_PLACEHOLDER.sub(fill, word) for word in self.words[1:])]

    def _run(self, words: list[str], cases: IO[bytes]) -> bytes:
        """Its standard output, unless the results go to a file. What it says besides is passed on."""
        pipe = subprocess.PIPE
        output, errors = (pipe, subprocess.STDOUT) if "results" in self.defaults else (pipe, pipe)
        try:
            process = subprocess.Popen(words, stdin=cases, stdout=output, stderr=errors, cwd=self.folder)
        except OSError as error:
            raise Failure(f"cannot run {self.words[0]}: {error.strerror}") from None
        last_words: deque[str] = deque(maxlen=1)
        with process:
            relay = threading.Thread(target=_relay, args=(process.stderr or process.stdout, last_words))
            relay.start()
            table = process.stdout.read(_MOST_OUTPUT + 1) if process.stdout and process.stderr else b""
            if len(table) > _MOST_OUTPUT:
                process.kill()
            relay.join()
        if len(table) > _MOST_OUTPUT:
            raise Failure(f"wrote more than the limit of {_MOST_OUTPUT // 2**20} MiB")
        if process.returncode:
            raise Failure(": ".join([f"crashed ({ending(process.returncode)})", *last_words]))
        return table


def _with_ending(program: Path) -> Path:
    """On Windows ./walker means walker.exe, which `shutil.which` knows only from Python 3.12 on."""
    endings = os.environ.get("PATHEXT", "").lower().split(";")
    if program.suffix and program.suffix.lower() in endings:
        return program
    return next(filter(os.path.isfile, (Path(f"{program}{ending}") for ending in endings)), program)


def _words(command: Any) -> list[str]:
    words = []
    try:
        if isinstance(command, str):
            words = shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
        elif isinstance(command, list | tuple):
            words = [str(word) for word in command]
        elif isinstance(command, os.PathLike):
            words = [os.path.abspath(command)]
    except ValueError as error:
        raise ValueError(f"the command {command!r:.200} cannot be split into words: {error}") from None
    if not words or not words[0]:
        checks.refuse("command", command, "a program and its arguments")
    if operator := next((word for word in words if word in ("<", ">", ">>", "|", "&&", "2>&1")), None):
        raise ValueError(
            f"the command has {operator!r}, but no shell runs it: it is given the cases on standard input, "
            "and its standard output is read. For a pipeline, write sh -c '...'"
        )
    return words


def _value(default: str) -> str | float:
    number = to_number(default)
    return default if number is None else int(number) if number.is_integer() else number


def _write_mesh(problem: Problem, fineness: int, path: Path) -> None:
    domain = getattr(problem, "domain", None)
    if domain is None or domain.dimension != 3 or not domain.bounded:
        raise Unsupported("its command takes a mesh, which only a bounded domain in space has")
    mesh = surface_mesh(domain, fineness)
    mesh.write(path)
    if mesh.bias:
        logging.getLogger("trivet").warning(
            f"the mesh's flat faces bias an answer by about {mesh.bias:.2%}; --option fineness=N lessens it"
        )


def _relay(stream: IO[bytes], last_words: deque[str]) -> None:
    while line := stream.readline(2**16):
        text = line.decode(errors="replace")
        sys.stderr.write(text)
        if text.strip():
            last_words.append(text.strip()[:300])
