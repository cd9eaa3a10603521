"""A whole run: resume it, run the remaining walkers, save it on the way, and give its estimate.

The walkers that an earlier release left in a checkpoint are a finished sample. The remaining ones are an
independent sample, and the two estimates are pooled.
"""

import dataclasses
import logging
from contextlib import closing, suppress

from montecarlo._estimators.base import Estimator
from montecarlo._job import Job
from montecarlo._running.checkpoint import Checkpoint, Saved
from montecarlo._running.chunks import chunk_totals
from montecarlo._running.estimates import estimate_from, merged, pooled
from montecarlo._running.forecast import check_cost
from montecarlo._running.pools import Resources
from montecarlo._running.progress import Progress
from montecarlo._walk.engine import Settings
from problems import Estimate, Unsupported
from problems.editions import RELEASE


def run(
    estimator: Estimator,
    settings: Settings,
    resources: Resources,
    progress: Progress,
    checkpoint: Checkpoint | None,
) -> Estimate:
    saved = checkpoint.load(estimator) if checkpoint else Saved()
    earlier = saved.earlier
    first = earlier.details["walkers"] if earlier else 0
    if earlier and first == settings.walkers:
        return _reported(earlier, checkpoint, first, settings.walkers)

    remaining = dataclasses.replace(settings, walkers=settings.walkers - first)
    if not saved.chunks:
        check_cost(estimator.walk, remaining, resources, progress, saved=checkpoint is not None)
    job = Job(estimator, remaining, first)
    resumed = first + _own_walkers(job, saved)
    with closing(chunk_totals(job, saved.chunks, resources, progress)) as parts:
        for part in parts:
            totals = part if saved.totals is None else merged(estimator, saved.totals, part)
            saved = Saved(totals, saved.chunks + 1, earlier)
            if checkpoint and (checkpoint.is_due() or saved.chunks == job.chunks):
                so_far = None
                with suppress(Unsupported):
                    so_far = _estimate(estimator, job, saved)
                checkpoint.save(saved, first + _own_walkers(job, saved), so_far)
    return _reported(_estimate(estimator, job, saved), checkpoint, resumed, settings.walkers)


def _own_walkers(job: Job, saved: Saved) -> int:
    return min(saved.chunks * job.chunk_size, job.settings.walkers)


def _estimate(estimator: Estimator, job: Job, saved: Saved) -> Estimate:
    """From all the walkers so far, or from the earlier releases' alone if ours are too few to give one."""
    assert saved.totals is not None
    walkers = _own_walkers(job, saved)
    try:
        own = estimate_from(estimator, job, saved.totals, walkers)
    except Unsupported:
        if saved.earlier:
            return saved.earlier
        raise
    own.details["releases"] = {RELEASE: walkers}
    return pooled(saved.earlier, own) if saved.earlier else own


def _reported(estimate: Estimate, checkpoint: Checkpoint | None, resumed: int, asked: int) -> Estimate:
    """The estimate, with what it owes to the checkpoint. Other releases' walkers also get a notice."""
    details = estimate.details
    earlier = {release: count for release, count in details["releases"].items() if release != RELEASE}
    if checkpoint:
        details["resumed_walkers"] = resumed
    if not checkpoint or not earlier:
        del details["releases"]
        return estimate
    kept = " and ".join(f"{count:,} walkers of release {release}" for release, count in earlier.items())
    notice = f"The checkpoint {checkpoint.path} holds {kept}. They are kept"
    if own := details["releases"].get(RELEASE):
        notice += f", and pooled with {own:,} of release {RELEASE} as an independent sample"
    elif left_out := asked - details["walkers"]:
        notice += (
            f". The remaining {left_out:,} are too few to give an estimate of their own, and are left out"
        )
    logging.getLogger("trivet").warning(f"{notice}.")
    return estimate
