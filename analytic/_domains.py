"""The one table of the kinds of domain that have formulas."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from analytic import _uniform
from analytic._boxes import prism, rectangle, slab
from analytic._laws.protocols import Region
from analytic._layers.region import layered
from analytic._numerics.bounded import Array, Bounded
from analytic._round.region import Round
from analytic._wedges.wedge import WedgeRegion
from problems import (
    Annulus,
    Ball,
    Disk,
    Domain,
    Koch,
    Layered,
    Polygon,
    Prism,
    Shell,
    Slab,
    Uniform,
    Unsupported,
    Wedge,
)
from problems.observables.fields import Start


def _no_formula(domain: Any, *_: Any) -> Any:
    raise Unsupported(f"no formula is known on a {type(domain).__name__}")


class Kind(NamedTuple):
    """The two functions below, for one kind of domain."""

    regions: Callable[[Any, Start, Array], Sequence[Any]] = _no_formula
    uniform_share: Callable[[Any, str, Array], Bounded] = _no_formula


def regions(domain: Domain, start: Start, reactivity: Array) -> Sequence[Region]:
    """The domain with its start and reactivities, then copies that differ by the rounding of the geometry."""
    return _KINDS.get(type(domain), Kind()).regions(domain, start, reactivity)


def uniform_share(domain: Domain, along: str, edges: Array) -> Bounded:
    """The share of the domain in which a coordinate is at or below each of the edges."""
    return _KINDS.get(type(domain), Kind()).uniform_share(domain, along, edges)


def _prism_regions(domain: Prism, start: Start, reactivity: Array) -> list[Region]:
    foot = start if isinstance(start, Uniform) else start[:2]
    bases: Sequence[Any] = regions(domain.base, foot, reactivity[: domain.floor])
    return [prism.over(base, domain, start, reactivity) for base in bases]


def _prism_share(domain: Prism, along: str, edges: Array) -> Bounded:
    return (
        uniform_share(domain.upright, "x", edges)
        if along == "z"
        else uniform_share(domain.base, along, edges)
    )


_ROUND = Kind(lambda *given: [Round(*given)], _uniform.of_round)
_KINDS: dict[type, Kind] = {
    Wedge: Kind(lambda *given: [WedgeRegion(*given)]),
    Polygon: Kind(rectangle.separate, _uniform.of_polygon),
    Koch: Kind(uniform_share=_uniform.of_polygon),
    Disk: _ROUND,
    Annulus: _ROUND,
    Ball: _ROUND,
    Shell: _ROUND,
    Slab: Kind(slab.regions, _uniform.of_slab),
    Layered: Kind(layered, lambda domain, *bins: uniform_share(domain.base, *bins)),
    Prism: Kind(_prism_regions, _prism_share),
}
