"""What the walk needs of each kind of domain. No other code asks for a domain's class."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import problems
from montecarlo._domains import points, prism
from montecarlo._domains.points import Sampler
from montecarlo._domains.random_starts import RandomStarts
from montecarlo._round import layers
from montecarlo._round.engine import Round
from montecarlo._round.layers import Concentric
from montecarlo._straight.engine import Straight
from montecarlo._straight.walls import build
from montecarlo._straight.walls.boundary import Boundary
from montecarlo._walk.description import Walk
from montecarlo._walk.engine import Engine, Settings


class Kind(NamedTuple):
    engine: Callable[[Walk, Settings], Engine]
    """What runs a walk from a point."""
    sampler: Callable[[Any], Sampler]
    """What draws random starts in such a domain."""
    concentric: Callable[[Any], Concentric | None] = lambda domain: None
    """Its walls, if they are concentric."""
    factors: Callable[[Walk], list[tuple[Walk, slice]]] = lambda walk: [(walk, slice(None))]
    """The independent walks that make up one in such a domain, each with its coordinates."""


def _straight(boundary: Callable[[Any], Boundary], sampler: type[points.AmongStraightWalls]) -> Kind:
    return Kind(
        lambda walk, settings: Straight(boundary(walk.domain), walk, settings),
        lambda domain: sampler(boundary(domain)),
    )


def _round(walls: Callable[[Any], Concentric]) -> Kind:
    return Kind(
        lambda walk, settings: Round(walls(walk.domain), walk, settings),
        lambda domain: points.AmongRoundWalls(domain, walls(domain)),
        walls,
    )


def kind_of(domain: object) -> Kind:
    for ancestor in type(domain).__mro__:
        if ancestor in _KINDS:
            return _KINDS[ancestor]
    raise problems.Unsupported(f"there are no steps for a domain of the kind {type(domain).__name__}")


def sampler_for(domain: object) -> Sampler:
    return kind_of(domain).sampler(domain)


def concentric_walls(domain: object) -> Concentric | None:
    return kind_of(domain).concentric(domain)


def engine_for(walk: Walk, settings: Settings) -> Engine:
    engine = kind_of(walk.domain).engine
    if isinstance(walk.start, tuple):
        return engine(walk, settings)
    return RandomStarts(walk, settings, engine, sampler_for)


_KINDS: dict[type, Kind] = {
    problems.Wedge: _straight(build.open_wall, points.AmongStraightWalls),
    problems.ChannelWedge: _straight(build.open_wall, points.AmongStraightWalls),
    problems.Polygon: _straight(build.polygon, points.AmongStraightWalls),
    problems.Koch: _straight(build.snowflake, points.InSnowflake),
    problems.Slab: _round(layers.slab),
    problems.Disk: _round(layers.filled_in),
    problems.Ball: _round(layers.filled_in),
    problems.Annulus: _round(layers.hollow),
    problems.Shell: _round(layers.hollow),
    problems.Layered: _round(layers.layered),
    problems.Prism: Kind(
        partial(prism.Product, engine_for),
        partial(prism.ProductSampler, sampler_for),
        factors=prism.factor_walks,
    ),
}
