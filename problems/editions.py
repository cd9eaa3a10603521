"""What each release brought. Every rule about the users of an earlier release is read from this table.

An edition is a release's first two numbers. Whatever the table does not list belongs to the latest.
"""

from typing import Any, NamedTuple

RELEASE = "0.3.0"


class Brought(NamedTuple):
    """Each is names with spaces between. `checks` are the suites' files, and `columns` those of cases.csv."""

    observables: str = ""
    domains: str = ""
    starts: str = ""
    dimensions: str = ""
    checks: str = ""
    questions: str = ""
    columns: str = ""


EDITIONS = {
    "0.1": Brought(
        observables="""LocalTimeMoment LocalTimeVariance LocalTimeCDF LocalTimeDensity CrossingTimeDensity
            Survival PersistenceExponent ReactionTimeQuantile MeanReactionTime SpreadHarmonicMeasure
            SteklovSpectrum RobinSpectrum SectorEscape""",
        domains="Wedge ChannelWedge Polygon Koch",
        starts="point",
        dimensions="2",
        checks="gate full",
        questions="exact",
        columns="""id observable domain start_x start_y diffusivity reactivity time order level bin_low
            bin_high probability p entry resolution angle radius generation side depth width offset vertices
            holes edge_numbers""",
    ),
    "0.2": Brought(
        observables="ReactionTimeDensity ReactionRate MeanSquaredDisplacement EchoSignal",
        domains="Disk Annulus Ball Shell Prism box",
        starts="uniform",
        dimensions="3",
        checks="""gate/awkward-boxes gate/awkward-round gate/awkward-shapes gate/awkward-wedges
            gate/definitions gate/identities gate/measured gate/round gate/sharp gate/space
            gate/straight-kernels full/round""",
        questions="limit accept",
        columns="""dimension start start_z cuts inner outer base height k_x k_y k_z box_size box_start
            box_reactivity box_edges box_k mesh parameter setting options""",
    ),
    "0.3": Brought(
        observables="Occupancy GradientSignal",
        domains="Slab Layered",
        dimensions="1",
        columns="""interfaces permeability relative_diffusivity along waveform_times waveform_amplitudes
            g_x g_y g_z b_value box_g box_origin box_axes""",
    ),
}


def latest() -> str:
    return next(reversed(EDITIONS))


def order(edition: str) -> int:
    """The key by which editions are sorted."""
    return list(EDITIONS).index(edition)


def is_later(edition: str, than: str) -> bool:
    return order(edition) > order(than)


def edition_of(what: str, name: str) -> str:
    """The edition that brought this name, as in `edition_of("domains", "Disk")`."""
    listing = (edition for edition, brought in EDITIONS.items() if name in getattr(brought, what).split())
    return next(listing, latest())


def known_in(edition: str, what: str) -> list[str]:
    """The names that this edition and those before it list, in their order."""
    editions = list(EDITIONS.values())[: order(edition) + 1]
    return [name for brought in editions for name in getattr(brought, what).split()]


def first_edition(problem: Any) -> str:
    """The first edition that had this problem's observable, its kind of domain and its kind of start."""
    given, kinds = vars(problem), {"observables": type(problem).__name__}
    if "domain" in given:
        kinds["domains"] = type(given["domain"]).__name__
    if "start" in given:
        kinds["starts"] = "point" if isinstance(given["start"], tuple) else "uniform"
    return max((edition_of(*kind) for kind in kinds.items()), key=order)
