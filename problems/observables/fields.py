"""The arguments of the observables. A name means the same in all of them, unless one says otherwise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, get_args

from problems import checks
from problems.checks import MAX_VALUES, Position
from problems.domains import Domain
from problems.editions import edition_of
from problems.observables.traits import LENGTH, LOCAL_TIME, TIME, Units
from problems.observables.waveform import Waveform

Numbers = tuple[float, ...]

MAX_EIGENVALUES = 1000

COORDINATES = {"x": 1, "y": 2, "z": 3, "radius": 2, "angle": 2}
"""What an occupancy can be binned along, and the least dimension in which each has a meaning."""


@dataclass(frozen=True)
class Uniform:
    """A start drawn uniformly from the whole of a bounded domain."""

    since: ClassVar[str] = f"{edition_of('starts', 'uniform')}.0"


Start = Position | Uniform


class Field(NamedTuple):
    """`check` takes the name and the value, and the domain too if `in_domain`, and gives the plain form.

    `axis` names what the answer runs over, if this field is a list with an item for each entry.
    """

    help: str
    check: Callable[..., Any]
    units: Units = Units()
    axis: str = ""
    in_domain: bool = False


def _domain(name: str, value: Any) -> Domain:
    if not isinstance(value, Domain):
        *kinds, last = (kind.__name__ for kind in get_args(Domain))
        checks.refuse(name, value, f"a {', '.join(kinds)} or {last}")
    return value


def _start(name: str, value: Any, domain: Domain) -> Start:
    if isinstance(value, Uniform):
        if not domain.bounded:
            raise ValueError(f"start can be uniform only in a bounded domain, and {domain} is unbounded")
        return value
    if value is Uniform or isinstance(value, str):
        checks.refuse(name, value, "a point, or Uniform() with its brackets")
    point = checks.position(name, value, domain.dimension)
    if (placed := domain.placed(point)) is None:
        raise ValueError(f"start {point} is outside the domain {domain}")
    return placed


def checked_reactivity(name: str, value: Any, domain: Domain, lowest: float = 0.0) -> float | Numbers:
    expected = "from 0 (reflecting) to inf (absorbing)" if lowest == 0 else "finite or inf (absorbing)"
    one = partial(checks.within, accept=lambda q: q >= lowest and q > -math.inf, expected=expected)
    if not checks.is_list(value):
        return one(name, value)
    if len(listed := checks.each(name, value, one)) != domain.edge_count:
        raise ValueError(
            f"{name} must be one number or one per edge ({domain.edge_count}), got {len(listed)} numbers"
        )
    domain.check_reactivity(listed)
    return listed


def vectors(name: str, value: Any, domain: Domain) -> tuple[Position, ...]:
    """One vector or a list of them. On a line, each may be a bare number."""
    if domain.dimension == 1 and not checks.is_list(value):
        value = [value]
    if not checks.is_list(value) or not 0 < len(value) <= MAX_VALUES:
        checks.refuse(name, value, f"a list of 1 to {MAX_VALUES:,} vectors")
    if domain.dimension > 1 and not any(map(checks.is_list, value)):
        return (checks.position(name, value, domain.dimension),)
    return tuple(checks.position(f"{name}[{k}]", vector, domain.dimension) for k, vector in enumerate(value))


def _waveform(name: str, value: Any) -> Waveform:
    if not isinstance(value, Waveform):
        checks.refuse(name, value, "a Waveform, such as Waveform.pgse(duration, separation)")
    return value


def each(check: Callable[[str, Any], float]) -> Callable[[str, Any], Numbers]:
    return partial(checks.each, check=check)


FIELDS = {
    "domain": Field("Where the walker moves.", _domain),
    "start": Field("X or X,Y or X,Y,Z; `uniform`; or `tip` in a snowflake.", _start, LENGTH, in_domain=True),
    "reactivity": Field(
        "One number, or one for each edge; inf absorbs.",
        checked_reactivity,
        Units(local_time=-1),
        in_domain=True,
    ),
    "diffusivity": Field("D.  [default: 1]", checks.positive, Units(length=2, time=-1)),
    "times": Field("T1,T2,...", each(checks.non_negative), TIME, "time"),
    "time": Field(
        "For the distribution of the local time, the occupancy and the echo.", checks.positive, TIME
    ),
    "levels": Field("For LocalTimeCDF.", each(checks.non_negative), LOCAL_TIME, "level"),
    "level": Field("For CrossingTimeDensity.", checks.non_negative, LOCAL_TIME),
    "bin_edges": Field("For the densities and the occupancy.", checks.bin_edges, TIME),
    "probabilities": Field("For ReactionTimeQuantile.", each(checks.probability), axis="probability"),
    "wavevectors": Field("For EchoSignal: KX,KY;KX,KY;...", vectors, Units(length=-1), in_domain=True),
    "along": Field(f"For Occupancy: {', '.join(COORDINATES)}.", partial(checks.choice, options=COORDINATES)),
    "waveform": Field(
        "For GradientSignal: pgse:DURATION,SEPARATION[,RAMP] or ogse:DURATION,SEPARATION,PERIODS.", _waveform
    ),
    "gradients": Field(
        "For GradientSignal: GX,GY;GX,GY;...", vectors, Units(length=-1, time=-1), in_domain=True
    ),
    "order": Field("Of LocalTimeMoment.", partial(checks.integer, low=1, high=4)),
    "count": Field("Of eigenvalues.", partial(checks.integer, low=1, high=MAX_EIGENVALUES)),
    "p": Field("For SteklovSpectrum.", checks.non_negative, Units(time=-1)),
    "angle": Field("For SectorEscape.", checks.opening),
    "radius": Field("For SectorEscape.", checks.positive, LENGTH),
}
