"""From a problem to an estimate."""

import os
import time
from typing import Any

import problems
from montecarlo._estimators import displacement, local_time, rates, reactive, signals
from montecarlo._estimators.base import Estimator
from montecarlo._running.checkpoint import Checkpoint
from montecarlo._running.pools import Resources
from montecarlo._running.progress import Progress
from montecarlo._running.run import run
from montecarlo._walk.engine import Settings
from problems import Estimate, Unsupported, checks
from problems.observables.base import Observable

_ESTIMATORS: dict[type, Any] = {
    problems.LocalTimeMoment: local_time.Moment,
    problems.LocalTimeVariance: local_time.Variance,
    problems.LocalTimeCDF: local_time.Distribution,
    problems.LocalTimeDensity: local_time.Distribution,
    problems.CrossingTimeDensity: local_time.CrossingTime,
    problems.SectorEscape: local_time.Escape,
    problems.Survival: reactive.Survival,
    problems.PersistenceExponent: reactive.Persistence,
    problems.ReactionTimeQuantile: reactive.Quantile,
    problems.MeanReactionTime: reactive.MeanTime,
    problems.SpreadHarmonicMeasure: reactive.Spread,
    problems.ReactionTimeDensity: rates.TimeDensity,
    problems.ReactionRate: rates.rate,
    problems.MeanSquaredDisplacement: displacement.SquaredDisplacement,
    problems.EchoSignal: signals.Echo,
    problems.Occupancy: displacement.Occupancy,
    problems.GradientSignal: signals.Gradient,
}


def solve(
    problem: problems.Problem,
    walkers: int = 10**5,
    seed: int = 1,
    scheme: str = "adaptive",
    epsilon: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    controls: bool = True,
) -> Estimate:
    """Estimate an observable from independent walkers.

    Args:
        walkers: How many. The standard error falls as its square root, and memory does not grow with it.
        seed: Any whole number below 2**64. The same seed gives the same bits however the work is shared.
        scheme: "adaptive", or "efs" for the scheme of Ye and Grebenkov, whose bias `error_bound` leaves out.
        epsilon: The largest sector left in one step, and for "efs" also the width of the wall layer.
            By default it follows from the problem's lengths.
        workers: The number of threads. By default, one for each core that the process may use.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to run on in place of threads.
        checkpoint: A file to save the run to every few seconds, and to resume from if it exists.
        progress: Whether to show a bar. By default long work has one on a terminal, and lines elsewhere.
        controls: Whether to take control variates from the walkers' results. False gives the plain estimator.
    """
    started = time.perf_counter()
    settings = Settings.checked(walkers, seed, scheme, epsilon, controls)
    resources, shown = Resources.checked(workers, scheduler), Progress(settings.walkers, progress)
    estimator = _estimator_for(problem)
    store = None if checkpoint is None else Checkpoint(checkpoint, problem, settings)
    if estimator is None:
        assert isinstance(problem, problems.ReactionRate)
        details: dict[str, Any] = {
            "walkers": settings.walkers,
            "steps": 0,
            "lost_walkers": 0,
            "scheme": scheme,
        }
        return Estimate([rates.initial_rate(problem)] * problem.size, details=details | _since(started))

    estimate = run(estimator, settings, resources, shown, store)
    estimate.details.update(_since(started))
    return estimate


def _since(started: float) -> dict[str, Any]:
    return {"seconds": time.perf_counter() - started}


def _estimator_for(problem: problems.Problem) -> Estimator | None:
    """None for a reaction rate that needs no walkers, since nothing reacts or no time passes."""
    if isinstance(problem, problems.SteklovSpectrum | problems.RobinSpectrum):
        raise Unsupported("random walks give averages over paths, not eigenvalues")
    if type(problem) not in _ESTIMATORS:
        if isinstance(problem, Observable):
            raise Unsupported(f"there is no estimator for {type(problem).__name__}")
        checks.refuse("problem", problem, "one of the observables in `problems`")
    problem.require_finite()
    if isinstance(problem, problems.ReactionRate) and not (
        any(problem.times) and rates.initial_rate(problem)
    ):
        return None
    return _ESTIMATORS[type(problem)](problem)
