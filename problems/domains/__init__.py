"""Where the walker moves."""

from problems.domains.koch import Koch
from problems.domains.layered import Layered
from problems.domains.polygon import Polygon
from problems.domains.prism import Prism
from problems.domains.round import Annulus, Ball, Disk, Shell
from problems.domains.slab import Slab
from problems.domains.wedges import ChannelWedge, Wedge

Domain = Wedge | ChannelWedge | Polygon | Koch | Disk | Annulus | Ball | Shell | Prism | Slab | Layered

__all__ = [
    "Annulus",
    "Ball",
    "ChannelWedge",
    "Disk",
    "Domain",
    "Koch",
    "Layered",
    "Polygon",
    "Prism",
    "Shell",
    "Slab",
    "Wedge",
]
