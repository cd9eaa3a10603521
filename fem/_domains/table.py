"""From each kind of domain to its geometry. Code past this table asks the geometry, and never the class."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import problems
from fem._domains.concentric import LineGeometry, RoundGeometry
from fem._domains.geometry import Geometry
from fem._domains.straight import ChannelGeometry, PolygonGeometry, SnowflakeGeometry, WedgeGeometry

THIN = 0.04
"""An annulus or a shell thinner than this share of its radius would take too many triangles to go round."""


def _hollow(domain: problems.Annulus | problems.Shell) -> list[Geometry]:
    geometry = RoundGeometry(domain)
    return [geometry.separated(0.0) if domain.inner > (1 - THIN) * domain.outer else geometry]


def _layered(domain: problems.Layered) -> list[Geometry]:
    k, D = domain.permeability, domain.relative_diffusivity
    return [LineGeometry(domain, limits=domain.limits, permeabilities=k, relative_diffusivity=D)]


def _prism(prism: problems.Prism) -> list[Geometry]:
    (height,) = _factors(prism.upright)
    return [*_factors(prism.base), replace(height, first_axis=2, first_edge=prism.floor)]


GEOMETRIES: dict[type, Callable[[Any], list[Geometry]]] = {
    problems.Polygon: lambda domain: [PolygonGeometry(domain)],
    problems.Koch: lambda domain: [SnowflakeGeometry(domain)],
    problems.Wedge: lambda domain: [WedgeGeometry(domain)],
    problems.ChannelWedge: lambda domain: [ChannelGeometry(domain)],
    problems.Disk: lambda domain: [RoundGeometry(domain)],
    problems.Ball: lambda domain: [RoundGeometry(domain)],
    problems.Annulus: _hollow,
    problems.Shell: _hollow,
    problems.Slab: lambda domain: [LineGeometry(domain, limits=(0.0, domain.width))],
    problems.Layered: _layered,
    problems.Prism: _prism,
}
"""The factors of which a domain is the product. A walker moves in each independently of the others."""


def geometries(problem: Any) -> list[Geometry]:
    """The factors of a problem's domain, for a diffusivity of 1: time is D t from here on."""
    return _factors(problem.domain.sped_up(1 / getattr(problem, "diffusivity", 1.0)))


def _factors(domain: problems.Domain) -> list[Geometry]:
    if type(domain) not in GEOMETRIES:
        raise problems.Unsupported(f"there is no mesh for a domain of the kind {type(domain).__name__}")
    return GEOMETRIES[type(domain)](domain)
