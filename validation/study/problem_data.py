"""Problems as plain data: built from a study's tables, and described for reports."""

import dataclasses
import hashlib
import inspect
import json
import math
import os
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import numpy as np

import problems
from problems import Domain, Problem, Uniform, Waveform, checks
from problems.domains.short import SHORT_FORMS
from problems.observables.waveform import SHORT_FORMS as WAVEFORMS
from validation.study.errors import Misplaced, look_up, lower_keys, unknown
from validation.study.numbers import numbers, parse_number

OBSERVABLES: dict[str, Any] = {kind.__name__: kind for kind in get_args(Problem)}
DOMAINS: dict[str, Any] = {kind.__name__: kind for kind in get_args(Domain)}
_NESTED = "base must be a plain domain, not one with a base of its own"


def build_domain(given: Any, folder: Path = Path(), named: Mapping[str, Any] | None = None) -> Domain:
    """The domain in a table: a `type` and its arguments, or the polygon in a `file` relative to `folder`.

    A `base` is another such table, a name in `named`, or a short form such as "disk:1.3".
    """
    table = dict(lower_keys(domain_table(given, folder, named or {})))
    name = table.pop("type", "Polygon" if {"file", "vertices"} & set(table) else None)
    if name is None:
        _check_keys(
            table, ["type", "file", *(f.name for d in DOMAINS.values() for f in dataclasses.fields(d))]
        )
        raise ValueError(f"a domain needs a type ({', '.join(DOMAINS)}) or a file")
    kind = look_up("type", name, DOMAINS, "domain type")
    if "file" in table and kind is problems.Polygon:
        _check_keys(table, ["file"])
        return problems.read_polygon(folder / Path(str(table["file"])).expanduser())
    if "base" not in table:
        return _called(kind, table, {})
    if "base" in lower_keys(base := domain_table(table["base"], folder, named or {}, "base")):
        raise Misplaced("base", _NESTED)
    return _called(kind, table, {"base": build_domain(base, folder)})


def domain_table(given: Any, folder: Path, named: Mapping[str, Any], key: str = "domain") -> dict[str, Any]:
    """The table that a study means by a table, a name, or a short form."""
    if isinstance(given, dict):
        return given
    if not isinstance(given, str):
        raise Misplaced(key, f"{key} must be a name or a table, got {given!r:.60}")
    if given in named:
        return dict(named[given])
    if ":" not in given:
        raise Misplaced(key, unknown("domain", given, [*named, "{ type = ... }"]))
    try:
        return short_domain(given, folder)
    except ValueError as error:
        raise Misplaced(key, str(error)) from None


def short_domain(text: str, folder: Path = Path()) -> dict[str, Any]:
    """The table of the domain that is written like `disk:1.3` or `prism:0.5,koch:2`, or is in that file."""
    name, colon, arguments = text.partition(":")
    if not colon or len(name) == 1 or os.path.exists(folder / text):  # One letter is a drive.
        return {"file": text}
    make = look_up("domain", name.strip(), SHORT_FORMS, "domain")
    signature = inspect.signature(make)
    parts = arguments.split(",", len(signature.parameters) - 1 if "base" in signature.parameters else -1)
    try:
        signature.bind(*parts)
    except TypeError:
        raise ValueError(f"domain {name} is written {short_usage(name)}, got {text[:60]!r}") from None
    if "base" not in signature.parameters:
        return describe(make(*map(parse_number, parts)))
    *lengths, base = parts
    if base.count(":") > 1 and not os.path.exists(folder / base):
        raise ValueError(_NESTED)
    return describe(
        make(*map(parse_number, lengths), build_domain(short_domain(base.strip(), folder), folder))
    )


def short_usage(name: str, forms: Mapping[str, Any] = SHORT_FORMS) -> str:
    """Such as `koch:GENERATION[,SIDE][,ANGLE]`."""
    words = [
        f"[,{p.name}...]"
        if p.kind is p.VAR_POSITIONAL
        else f",{p.name}"
        if p.default is p.empty
        else f"[,{p.name}]"
        for p in inspect.signature(look_up("domain", name.strip(), forms, "domain")).parameters.values()
    ]
    return f"{name}:{''.join(words)[1:].upper()}"


def build_waveform(given: Any) -> Waveform:
    """From "pgse:0.3,0.8", {type, its arguments}, {times, amplitudes} or {samples, step}."""
    if isinstance(given, Waveform):
        return given
    try:
        if isinstance(given, dict):
            table = dict(lower_keys(given))
            if "type" in table:
                return _called(look_up("waveform", table.pop("type"), WAVEFORMS, "waveform"), table, {})
            return _called(_sampled if table.keys() & {"samples", "step"} else Waveform, table, {})
        name, _, arguments = str(given).partition(":")
        make, parts = look_up("waveform", name.strip(), WAVEFORMS, "waveform"), arguments.split(",")
        try:
            names = inspect.signature(make).bind(*parts).arguments
        except TypeError:
            raise ValueError(f"it is written {short_usage(name, WAVEFORMS)}, got {given!r:.60}") from None
        values = {key: parse_number(text) for key, text in names.items()}
        return make(**{key: int(x) if x.is_integer() else x for key, x in values.items()})
    except ValueError as error:
        raise Misplaced("waveform", f"waveform: {error}") from None


def _sampled(samples: Any, step: float) -> Waveform:
    return Waveform.from_samples(samples, step)


def build_problem(observable: str, given: Mapping[str, Any], other_keys: Collection[str] = ()) -> Problem:
    """The problem with these arguments. `other_keys` only improve the suggestion for a mistyped one."""
    kind = look_up("observable", observable, OBSERVABLES, "observable")
    ready = {key: given[key] for key in ("domain", "along") if key in given}
    if isinstance(start := given.get("start"), dict):
        ready["start"] = _from_polar(lower_keys(start))
    elif isinstance(start, str):
        ready["start"] = _named_start(start, given.get("domain"))
        if ready["start"] == getattr(kind, "start", None):  # It says what the observable's definition says.
            del ready["start"]
            given = {key: value for key, value in given.items() if key != "start"}
    if kind is problems.GradientSignal:
        ready |= {"waveform": build_waveform(given["waveform"])} if "waveform" in given else {}
        if given.keys() & {"b_values", "directions"}:
            if "gradients" in given:
                raise Misplaced("gradients", "give gradients, or else b_values and directions")
            return _called(kind.from_b_values, given, ready, other_keys, kind.__name__)
        other_keys = [*other_keys, "b_values", "directions", "protocol"]
    return _called(kind, given, ready, other_keys)


def rebuild(table: Mapping[str, Any]) -> Problem:
    """The problem that `describe` gave this table for, even after a passage through JSON."""
    given = {key: build_domain(value) if key == "domain" else value for key, value in table.items()}
    return build_problem(str(given.pop("observable")), given)


def _from_polar(table: dict[str, Any]) -> tuple[float, ...]:
    """{r, theta} in the plane. In space, {r, theta, z}, or {r, theta, phi} with theta from the +z axis."""
    third = ["z"] if "z" in table else ["phi"] if "phi" in table else []
    _check_keys(table, ["r", "theta", *third])
    r, theta, *more = (
        checks.finite(f"start.{key}", numbers(table.get(key))) for key in ("r", "theta", *third)
    )
    x, y = r * math.cos(theta), r * math.sin(theta)
    return (y * math.cos(more[0]), y * math.sin(more[0]), x) if third == ["phi"] else (x, y, *more)


def _named_start(word: str, domain: Any) -> Any:
    starts = {"uniform": Uniform()} | ({"tip": domain.tip} if hasattr(domain, "tip") else {})
    if (name := word.strip().casefold()) not in starts:
        if getattr(domain, "dimension", 0) == 1:  # There a point is one number.
            with suppress(ValueError):
                return (parse_number(word),)
        raise Misplaced(
            "start", f'start must be a point, "uniform", or "tip" in a snowflake, got {word[:40]!r}'
        )
    return starts[name]


def _called(
    kind: Callable[..., Any],
    given: Mapping[str, Any],
    ready: dict[str, Any],
    others: Collection[str] = (),
    name: str = "",
) -> Any:
    """`kind` of the arguments in a table. Those in `ready` have been read already."""
    parameters = inspect.signature(kind).parameters
    _check_keys(given, parameters, others)
    for key, parameter in parameters.items():
        if key not in given and parameter.default is parameter.empty:
            raise ValueError(f"{name or kind.__name__.strip('_')} needs {key!r}")
    arguments = dict(ready)
    for key in given.keys() - ready.keys():
        try:
            arguments[key] = spaced(given[key]) if isinstance(given[key], dict) else numbers(given[key])
        except ValueError as error:
            raise Misplaced(key, f"{key}: {error}") from None
    try:
        return kind(**arguments)
    except ValueError as error:
        raise Misplaced(str(error).split()[0].partition("[")[0], str(error)) from None


def _check_keys(given: Mapping[str, Any], known: Collection[str], others: Collection[str] = ()) -> None:
    for key in given:
        if key not in known:
            raise Misplaced(key, unknown("key", key, list(dict.fromkeys([*known, *others]))))


def spaced(table: dict[str, Any]) -> list[float]:
    """The list written {from, to, count}, evenly spaced, or geometrically with spacing = "log"."""
    table = lower_keys(table)
    _check_keys(table, ["from", "to", "count", "spacing"])
    spacing = checks.choice("spacing", table.get("spacing", "linear"), ["linear", "log"])
    check = checks.positive if spacing == "log" else checks.finite
    first, last = (check(key, numbers(table.get(key))) for key in ("from", "to"))
    count = checks.integer("count", table.get("count"), 2, 10_000)
    return list((np.geomspace if spacing == "log" else np.linspace)(first, last, count).tolist())


def describe(thing: Problem | Domain) -> dict[str, Any]:
    """The problem or domain in the keys of a study file."""
    table: dict[str, Any] = {"type" if isinstance(thing, Domain) else "observable": type(thing).__name__}
    for field in dataclasses.fields(thing):
        if isinstance(value := getattr(thing, field.name), Domain):
            table[field.name] = describe(value)
        elif isinstance(value, Waveform):
            table[field.name] = dict(vars(value))
        elif value is not None:
            table[field.name] = "uniform" if isinstance(value, Uniform) else value
    return table


def fingerprint(problem: Problem, digits: int = 17) -> str:
    """A short hash of the problem. With fewer digits it is the same on machines whose sines differ."""
    rounded = json.loads(json.dumps(describe(problem)), parse_float=lambda x: f"{float(x):.{digits}g}")
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:16]
