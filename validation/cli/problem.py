"""A problem as it is typed: one option for each argument of the observables."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import click

from problems import checks
from problems.domains.short import SHORT_FORMS
from problems.observables.fields import FIELDS
from validation.cli import console
from validation.study.errors import look_up
from validation.study.numbers import parse_number
from validation.study.problem_data import OBSERVABLES, rebuild, short_domain, short_usage

_HELP = {name: field.help for name, field in FIELDS.items()} | {
    "domain": f"{', '.join(map(short_usage, SHORT_FORMS))}, or a polygon file.",
    "times": "T1,T2,... Any list may also be log:FROM,TO,COUNT or linear:FROM,TO,COUNT.",
    "b_values": "For GradientSignal, in place of the gradients: B1,B2,...",
    "directions": "For the b-values: X,Y;X,Y;... One may serve for all.",
    "protocol": "For GradientSignal, in SI units: a Camino scheme file, or FSL's BVALS,BVECS. "
    "Of a scheme with several timings, SCHEME,N takes number N.",
}

OPTIONS = [click.option(f"--{name.replace('_', '-')}", help=text) for name, text in _HELP.items()]


def problem_table(observable: str, arguments: Mapping[str, str | None]) -> dict[str, Any]:
    """The table of a study that asks what the command line does."""
    typed = {key: text for key, text in arguments.items() if text is not None}
    kind = look_up("observable", observable, OBSERVABLES, "observable")
    diffusivity = typed.get("diffusivity")
    if diffusivity and "diffusivity" not in {field.name for field in dataclasses.fields(kind)}:
        checks.positive("diffusivity", parse_number(typed.pop("diffusivity")))
    readers: dict[str, Callable[[str], Any]] = {
        "domain": short_domain,
        "waveform": str,
        "protocol": _protocol,
    }
    values = {key: readers.get(key, partial(_value, key))(text) for key, text in typed.items()}
    if diffusivity:
        with suppress(ValueError):  # The study that is made of the table names what is wrong with it.
            if "diffusivity" not in rebuild({"observable": observable, **values}).parameters:
                console.say(f"--diffusivity has no effect: this {kind.__name__} is the same for every D.")
    return {"id": observable, "observable": observable, **values}


def _protocol(text: str) -> dict[str, Any]:
    first, _, second = text.rpartition(",")
    if not first or os.path.exists(text):
        return {"scheme": text, "timing": "only"}
    return (
        {"scheme": first, "timing": int(second)} if second.isdecimal() else {"bvals": first, "bvecs": second}
    )


def _value(key: str, text: str) -> Any:
    """One item, a list with commas, a list of lists with semicolons, or a spaced list."""
    spacing, colon, ends = text.partition(":")
    if colon:
        if spacing not in ("log", "linear") or ends.count(",") != 2:
            checks.refuse(
                f"--{key.replace('_', '-')}", text, "a list, log:FROM,TO,COUNT or linear:FROM,TO,COUNT"
            )
        first, last, count = ends.split(",")
        return {"from": first, "to": last, "count": parse_number(count), "spacing": spacing}
    if ";" in text:
        return [_value(key, part) for part in text.split(";") if part.strip()]
    return text.split(",") if "," in text else text
