"""Which engine runs a walk."""

from montecarlo._composed.prism import Extruded
from montecarlo._composed.roaming import Roaming
from montecarlo._engine import Engine, Settings
from montecarlo._estimators.base import Walk
from montecarlo._round.engine import Round
from montecarlo._round.walls import RoundDomain
from montecarlo._straight.engine import Straight
from problems import Layered, Prism, Slab, Unsupported


def engine_for(walk: Walk, settings: Settings, roaming: bool = False) -> Engine:
    """If `roaming`, the engine will be given starts all over the domain."""
    if isinstance(walk.domain, Slab | Layered):
        raise Unsupported("there are no steps for a slab or for layers")
    if not isinstance(walk.start, tuple):
        return Roaming(walk, settings, lambda fixed: engine_for(fixed, settings, True))
    if isinstance(walk.domain, Prism):
        return Extruded(walk, settings, lambda part, its_own: engine_for(part, its_own, roaming))
    if isinstance(walk.domain, RoundDomain):
        return Round(walk, settings)
    return Straight(walk, settings, roaming)
