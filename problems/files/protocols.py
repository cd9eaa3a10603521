"""MRI protocols: Camino's scheme files, and FSL's bvals and bvecs. What comes out is in SI units."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems import checks, tables
from problems.domains import Ball, Domain
from problems.observables import GradientSignal, Waveform
from problems.observables.base import Array
from problems.text import read_text, remark, to_number

GYROMAGNETIC_RATIO = 2.6752218708e8
"""The proton's, in radians per second per tesla (CODATA 2022)."""

B_UNITS = {"s/mm2": 1e6, "s/m2": 1.0, "ms/um2": 1e9}

Path = str | os.PathLike[str]

_MAX_BYTES = 16 * 2**20
_UNWEIGHTED = 5e7  # s/m2. Scanners give a b of up to this, and no direction, to images with no gradient.
_VERSION = re.compile(r"""^[\s#%"']*version\s*[:=]?[\s,;|"]*(\w+)[\s,;|"']*$""", re.IGNORECASE | re.MULTILINE)
_VERSIONS = {"0": "BVECTOR", "1": "STEJSKALTANNER"}
_COLUMNS = {"BVECTOR": "x y z b", "STEJSKALTANNER": "x y z |G| DELTA delta TE"}


class Acquisition(NamedTuple):
    """The measurements that share a waveform. `numbers` counts them from 0, in the order of the file."""

    waveform: Waveform
    gradients: Array
    numbers: list[int]

    def signal(self, domain: Domain, reactivity: Any = 0.0, diffusivity: float = 1.0) -> GradientSignal:
        """The problem that these measurements pose in a domain, which must be in metres."""
        return GradientSignal(domain, self.waveform, self.gradients_in(domain), reactivity, diffusivity)

    def gradients_in(self, domain: Domain) -> Any:
        """With the domain's dimension. They may have no part along an axis that it lacks."""
        domain = GradientSignal.field("domain").check("domain", domain)
        if 0.5 < (size := np.ptp(domain.bounds, axis=0).max()) < math.inf:
            raise ValueError(
                f"protocol files are read in SI units, in which the domain is {size:g} metres across. "
                "Give its lengths in metres, and the diffusivity in m2/s"
            )
        lacking = abs(self.gradients[:, domain.dimension :]).sum(axis=1)
        for k in np.flatnonzero(lacking > 1e-6 * abs(self.gradients).sum(axis=1))[:1]:
            raise ValueError(
                f"protocol measurement {self.numbers[k]} has a gradient along an axis that a "
                f"{domain.description} lacks. Use a domain in space, such as a cylinder or a box"
            )
        return self.gradients[:, : domain.dimension].tolist()


class _Row(NamedTuple):
    line: int
    numbers: list[float]


def read_scheme(path: Path, waveform: Waveform | None = None) -> list[Acquisition]:
    """A Camino scheme, with an item for each waveform. Version BVECTOR has no timing: give `waveform`."""
    text = read_text(path, _MAX_BYTES)
    with _naming(path):
        found = {_VERSIONS.get(word, word.upper()) for word in _VERSION.findall(text)}
        if len(found) != 1 or not found <= {*_COLUMNS, "GRADIENT_WAVEFORM"}:
            raise ValueError(
                "a scheme needs one line VERSION: STEJSKALTANNER, BVECTOR or GRADIENT_WAVEFORM"
                + f", got {', '.join(sorted(found))[:60]}" * bool(found)
            )
        [version], rows = found, _rows(_VERSION.sub(lambda line: "\n" * line[0].count("\n"), text))
        if waveform is not None and version != "BVECTOR":
            raise ValueError(f"a scheme of version {version} has its own waveform, so give no other")
        if version == "GRADIENT_WAVEFORM":
            return _sampled(rows)
        for line, numbers in rows:
            if len(numbers) != len(_COLUMNS[version].split()):
                raise ValueError(
                    f"line {line} has {len(numbers)} numbers, but version {version} has the "
                    f"{len(_COLUMNS[version].split())} columns {_COLUMNS[version]}"
                )
        places, table = [f"line {row.line}" for row in rows], np.array([row.numbers for row in rows])
        if version == "STEJSKALTANNER":
            return _pulsed(table, places)
        if 0 < table[:, 3].max() < 1e6:
            raise ValueError(f"a scheme's b is in s/m2, about 1e9, but the largest is {table[:, 3].max():g}")
        return [_at_b_values(path, waveform, table[:, 3], table[:, :3], places)]


def read_fsl(bvals: Path, bvecs: Path, waveform: Waveform | None, unit: str | None = None) -> Acquisition:
    """FSL's two files, in rows or in columns. `unit` is that of the b-values, if it is not s/mm2."""
    table = _matrix(bvals)
    with _naming(bvals):
        if min(table.shape) > 1:
            raise ValueError("b-values must be one row or one column, got {} rows of {}".format(*table.shape))
        b = table.ravel()
        if unit is None and (0 < b.max() < 50 or b.max() >= 1e6):
            raise ValueError(
                f"the largest b-value is {b.max():g}, which is unlikely in s/mm2. "
                f"State the unit: {', '.join(B_UNITS)}"
            )
    b = b * B_UNITS[checks.choice("unit", unit or "s/mm2", B_UNITS)]
    table = _matrix(bvecs)
    with _naming(bvecs):
        readings = [vectors for vectors in (table.T, table) if vectors.shape == (len(b), 3)]
        if not readings:
            raise ValueError(
                f"the {len(b)} b-values need 3 rows of {len(b)} numbers, or {len(b)} rows of 3, "
                "but there are {} rows of {}".format(*table.shape)
            )
        # Three vectors may lie either way. They are FSL's columns, unless only the rows have the length 1.
        vectors = min(
            readings, key=lambda v: np.sum(~(abs(np.hypot.reduce(v, axis=1) - 1) < 0.02) & (b > _UNWEIGHTED))
        )
    with _naming(f"{bvals} and {bvecs}"):
        return _at_b_values(bvals, waveform, b, vectors, [f"measurement {k}" for k in range(len(b))])


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _matrix(path: Path) -> Array:
    text = read_text(path, _MAX_BYTES)
    with _naming(path):
        rows = _rows(text)
        for line, numbers in rows:
            if len(numbers) != len(rows[0].numbers):
                raise ValueError(
                    f"line {line} has {len(numbers)} numbers, and the first has {len(rows[0].numbers)}"
                )
    return np.array([row.numbers for row in rows])


def _rows(text: str) -> list[_Row]:
    """The lines of numbers. Above them may stand titles and headings, which are mostly words.

    A row may be longer than a table's, since it may hold a whole waveform.
    """
    lines = [tables.Line(k, line) for k, line in enumerate(text.split("\n"), 1)]
    lines = [line for line in lines if line.text.strip(' \t,;|"\xa0') and not line.is_comment]
    spaced = [re.sub(r"\s+[#%].*|[\"'\[\]]", "", line.text).strip() for line in lines]
    while spaced and _is_title(spaced[0]):
        lines, spaced = lines[1:], spaced[1:]
    if not spaced:
        raise ValueError("there is no line of numbers")
    # A comma is a decimal mark only where something else stands between the numbers.
    decimal = any(re.search(r"[^,\s][\s;|]+[^,\s]", line) for line in spaced)
    rows = [
        tables.Row(
            line.number, re.split(r"\s*[;|\t]\s*|\s+" if decimal else r"\s*,\s*", cells.rstrip(",;| \t"))
        )
        for line, cells in zip(lines, spaced, strict=True)
    ]
    if (count := sum(len(row.cells) for row in rows)) > checks.MAX_VALUES:
        raise ValueError(f"there are {count:,} numbers, and the limit is {checks.MAX_VALUES:,}")
    table = tables.Table(";" if ";" in spaced[0] else " ", {}, rows, [])
    if decimal and any("," in line for line in spaced):
        cells = [tables.Row(row.line, [cell]) for row in rows for cell in row.cells]
        tables.Table(table.separator, {}, cells, []).check_decimal_marks([0])
    return [
        _Row(row.line, [table.number(row, k, f"item {k + 1}") for k in range(len(row.cells))]) for row in rows
    ]


def _is_title(line: str) -> bool:
    words = re.split(r"[\s,;|]+", line[:400].strip(",;| \t"))
    numeric = [to_number(word) is not None for word in words]
    return not numeric[0] and 2 * sum(numeric) <= len(words) and not re.match(r"[-+.#]?\d|#", words[0])


def _directions(vectors: Array, weighted: NDArray[np.bool_], places: list[str]) -> Array:
    """Unit vectors, and 0 where there is no gradient. Any other length may or may not scale the gradient."""
    lengths = np.hypot.reduce(vectors, axis=1)
    for k in np.flatnonzero(weighted & ~(abs(lengths - 1) < 0.02))[:1]:
        raise ValueError(f"{places[k]}: the direction must have the length 1, got {lengths[k]:.4g}")
    return np.where(weighted[:, None], vectors / np.where(weighted, lengths, 1)[:, None], 0.0)


def _check_sizes(name: str, column: Array, places: list[str]) -> None:
    for k in np.flatnonzero(~((column >= 0) & (column < math.inf)))[:1]:
        raise ValueError(f"{places[k]}: {name} must be finite and not negative, got {column[k]:g}")


def _at_b_values(
    path: Path, waveform: Waveform | None, b: Array, vectors: Array, places: list[str]
) -> Acquisition:
    if not isinstance(waveform, Waveform):
        raise ValueError("b-values say nothing of the pulses, so give a waveform too, such as pgse:0.01,0.04")
    _check_sizes("b", b, places)
    nominal = (b > 0) & (b <= _UNWEIGHTED) & ~np.nan_to_num(vectors).any(axis=1)
    if nominal.any():
        remark(path, [f"{nominal.sum()} small b-value(s) with no direction are taken as 0"])
    b = np.where(nominal, 0.0, b)
    problem = GradientSignal.from_b_values(Ball(1), waveform, b, _directions(vectors, b > 0, places))
    return Acquisition(waveform, np.array(problem.gradients), list(range(len(b))))


def _pulsed(table: Array, places: list[str]) -> list[Acquisition]:
    """The pulses lie in the middle of the echo time. Rows with no gradient join others of their echo time."""
    for name, column in zip(_COLUMNS["STEJSKALTANNER"].split()[3:], table.T[3:], strict=True):
        _check_sizes(name, column, places)
    if (longest := table[:, 4:].max()) > 5:
        raise ValueError(f"a scheme's times are in seconds, but one is {longest:g}")
    weighted = table[:, 3] > 0
    gradients = _directions(table[:, :3], weighted, places) * (GYROMAGNETIC_RATIO * table[:, 3:4])
    timings = [tuple(row) for row in table[:, 4:].tolist()]
    groups: dict[tuple[float, ...], list[int]] = {timings[k]: [] for k in np.flatnonzero(weighted)}
    by_echo_time = {timing[2]: timing for timing in reversed(groups)}
    for k, timing in enumerate(timings):
        if timing not in groups:
            timing = by_echo_time.get(timing[2], timing if timing[1] or not groups else next(iter(groups)))
        groups.setdefault(timing, []).append(k)

    acquisitions = []
    for (separation, duration, echo_time), numbers in groups.items():
        with _naming(places[next((k for k in numbers if weighted[k]), numbers[0])]):
            pulses = Waveform.pgse(duration, separation)
            if 0 < echo_time < pulses.end * (1 - 1e-3):
                raise ValueError(
                    f"TE is {echo_time:g}, but the pulses last until DELTA + delta = {pulses.end:g}"
                )
        if (pad := (echo_time - pulses.end) / 2) > 1e-9 * echo_time:
            pulses = Waveform((*(t + pad for t in pulses.times), echo_time), (*pulses.amplitudes, 0.0))
        acquisitions.append(Acquisition(pulses, gradients[numbers], numbers))
    return acquisitions


def _sampled(rows: list[_Row]) -> list[Acquisition]:
    """Each row is a count of steps, their length, and the gradient's three parts during each."""
    groups: list[tuple[float, Array, list[int]]] = []  # the step, the waveform with the norm 1, and its rows
    samples = []
    for k, (line, numbers) in enumerate(rows):
        if len(numbers) < 5 or len(numbers) != 2 + 3 * numbers[0] or not np.isfinite(numbers).all():
            raise ValueError(
                f"line {line} must hold the number of steps ({numbers[0]:g}), their length, and 3 finite "
                f"numbers for each, but has {len(numbers)} numbers in all"
            )
        samples.append(g := np.reshape(numbers[2:], (-1, 3)) * GYROMAGNETIC_RATIO)
        f = g[:, np.argmax(abs(g).max(axis=0))]
        f = f / (np.linalg.norm(f) or 1.0)
        for step, shape, members in groups:
            if (
                step == numbers[1]
                and len(shape) == len(f)
                and (not f.any() or not shape.any() or abs(shape @ f) > 1 - 1e-9)
            ):
                shape += f * (not shape.any())
                members.append(k)
                break
        else:
            if len(groups) == 1000:
                raise ValueError("there are more than 1,000 different waveforms")
            groups.append((numbers[1], f, [k]))
    acquisitions = []
    for step, _, members in groups:
        with _naming(f"the measurements from line {rows[members[0]].line}"):
            problem = GradientSignal.from_samples(Ball(1), [samples[k] for k in members], step)
        acquisitions.append(Acquisition(problem.waveform, np.array(problem.gradients), members))
    return acquisitions
