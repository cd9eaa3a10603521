"""Checkpoints of formats 1 and 2 hold sums, but neither their estimate nor their number of walkers.

Both are worked out here. The rules are those by which such files were written, and must not follow today's.
"""

import copy
import dataclasses
import math
from typing import Any

import numpy as np

import problems
from montecarlo._estimators.base import Estimator
from montecarlo._estimators.reactive import Quantile
from montecarlo._job import Job, Totals
from montecarlo._running.estimates import estimate_from
from montecarlo._walk.engine import Settings
from problems import Annulus, Ball, ChannelWedge, Disk, Estimate, Koch, Polygon, Prism, Shell

RELEASE_OF_FORMAT_1 = "0.1.0"
"""Its header does not name it."""


def walkers_by_release(problem: Any, header: dict[str, Any], totals: Totals) -> dict[str, int]:
    """A file of format 2 may have taken over the sums of one of format 1, as `inherited` walkers."""
    inherited = int(header.get("inherited", 0))
    planned = header["walkers"] - inherited
    sizes = _chunk_sizes_of_format_1 if header["format_version"] == 1 else _chunk_sizes_of_format_2
    smallest, largest = sizes(problem, header["scheme"])
    largest = min(largest, max(2**20 // totals.corners.shape[1], 1))
    size = min(max(-(-planned // 16), smallest), largest)
    own = {header["release"]: min(int(header["chunks"]) * size, planned)}
    return {RELEASE_OF_FORMAT_1: inherited} | own if inherited else own


def estimate_of_sums(
    problem: Any, estimator: Estimator, settings: Settings, totals: Totals, releases: dict[str, int]
) -> Estimate:
    estimator = copy.copy(estimator)
    if RELEASE_OF_FORMAT_1 in releases:
        settings = dataclasses.replace(settings, controls=False)
        if isinstance(estimator, Quantile):
            estimator.earliest = _first_bin_of_format_1(problem)
        if isinstance(problem, problems.PersistenceExponent):  # It had no place for control variates.
            missing = 5 - totals.total.shape[2]
            totals = totals._replace(total=np.pad(totals.total, ((0, 0), (0, missing), (0, missing))))
    estimate = estimate_from(estimator, Job(estimator, settings), totals, sum(releases.values()))
    estimate.details["releases"] = releases
    return estimate


def _first_bin_of_format_1(problem: problems.ReactionTimeQuantile) -> float:
    """The time at which the histogram of reaction times began."""
    domain = problem.domain
    if isinstance(domain, Polygon):
        length = float(np.ptp(domain.rings()[0].points, axis=0).max() / 2)
    elif isinstance(domain, ChannelWedge):
        length = math.hypot(domain.offset + domain.width, domain.depth)
    elif isinstance(domain, Koch):
        length = domain.side
    else:
        slowest = float(np.min(problem.reactivity, where=np.greater(problem.reactivity, 0), initial=math.inf))
        length = float(np.hypot(*np.array(problem.start))) + 1 / slowest or 1.0
    return length**2 / problem.diffusivity * 2.0**-120


def _chunk_sizes_of_format_1(problem: Any, scheme: str) -> tuple[int, int]:
    domain = getattr(problem, "domain", None)
    edges = sum(len(ring.edges) for ring in domain.rings()) if isinstance(domain, Polygon) else 0
    alone = isinstance(problem, problems.SpreadHarmonicMeasure | problems.SectorEscape)
    in_lanes = edges <= 12 and scheme == "adaptive" and not alone and not isinstance(domain, Koch)
    return 256 if in_lanes else 8, 256 if _is_slow(domain, scheme) else 4096


def _chunk_sizes_of_format_2(problem: Any, scheme: str) -> tuple[int, int]:
    domain = getattr(problem, "domain", None)
    if isinstance(domain, Prism):
        q = np.broadcast_to(getattr(problem, "reactivity", 0.0), domain.edge_count)
        if q.any() and not q[:-2].any() and not isinstance(problem, problems.EchoSignal):
            return 512, 8192  # Only the height was walked.
        domain = domain.base
    if isinstance(domain, Disk | Annulus | Ball | Shell):
        return 512, 1024 if scheme == "efs" else 8192
    return 8 if scheme == "efs" else 128, 256 if _is_slow(domain, scheme) else 8192


def _is_slow(domain: object, scheme: str) -> bool:
    return scheme == "efs" or (isinstance(domain, Koch) and domain.generation > 4)
