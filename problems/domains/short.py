"""Domains in a few characters, as on the command line: `disk:1.3` is `SHORT_FORMS["disk"](1.3)`."""

import math
from collections.abc import Callable
from typing import Any

from problems import checks
from problems.domains import (
    Annulus,
    Ball,
    ChannelWedge,
    Disk,
    Domain,
    Koch,
    Layered,
    Polygon,
    Prism,
    Shell,
    Slab,
    Wedge,
)


def _rectangle(width: float, height: float) -> Polygon:
    x, y = checks.positive("width", width), checks.positive("height", height)
    return Polygon(((0, 0), (x, 0), (x, y), (0, y)))


def _regular(sides: float, radius: float) -> Polygon:
    """Its vertices lie on the circle of that radius, the first on the x axis."""
    count, reach = checks.integer("sides", sides, 3, 100_000), checks.positive("radius", radius)
    angles = (2 * math.pi * k / count for k in range(count))
    return Polygon(tuple((reach * math.cos(angle), reach * math.sin(angle)) for angle in angles))


def _disk(radius: float, *cuts: float) -> Disk:
    return Disk(radius, cuts)


def _ball(radius: float, *cuts: float) -> Ball:
    return Ball(radius, cuts)


def _box(width: float, depth: float, height: float) -> Prism:
    return Prism(_rectangle(width, checks.positive("depth", depth)), height)


def _cylinder(radius: float, height: float) -> Prism:
    return Prism(Disk(radius), height)


def _prism(height: float, base: Any) -> Prism:
    return Prism(base, height)


def _layered(interface: float, permeability: float, inside: float, outside: float, base: Any) -> Layered:
    """Two layers, with the relative diffusivities `inside` and `outside`."""
    return Layered(base, (interface,), permeability, (inside, outside))


SHORT_FORMS: dict[str, Callable[..., Domain]] = {
    "wedge": Wedge,
    "channels": ChannelWedge,
    "rectangle": _rectangle,
    "regular": _regular,
    "koch": Koch,
    "disk": _disk,
    "annulus": Annulus,
    "ball": _ball,
    "shell": Shell,
    "box": _box,
    "cylinder": _cylinder,
    "prism": _prism,
    "slab": Slab,
    "layered": _layered,
}
"""Each takes numbers, but for a last argument called `base`, which is another domain."""
