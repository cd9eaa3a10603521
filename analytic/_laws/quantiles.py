"""The time at which the survival probability has fallen to a given value."""

import numpy as np

from analytic._laws.protocols import Reaction
from analytic._numerics.bounded import Array, Bounded, more_accurate, rounded
from problems import Unsupported

_RANGE = 690.0  # of ln(D t)


def quantile(law: Reaction, probability: Array) -> Bounded:
    """The D t at which S = 1 - probability.

    Newton's method runs on ln(-ln S) against ln t, a straight line for an exponential or a square-root law.
    A step that leaves the bracket gives way to bisection, as does every other one once many have been taken.
    """
    target = np.log(-np.log1p(-probability))
    low, high = np.full_like(target, -_RANGE), np.full_like(target, _RANGE)
    log_tau = np.zeros_like(target)
    for attempt in range(80):
        survival, reacted, exponent = law.decay(tau := np.exp(log_tau))
        hazard = np.where(reacted.value < 0.5, -np.log1p(-reacted.value), -np.log(survival.value))
        excess = np.log(np.maximum(hazard, 0)) - target
        excess = np.where(np.isnan(excess), log_tau, excess)  # Whatever overflowed did so at an end.
        low, high = np.where(excess < 0, log_tau, low), np.where(excess > 0, log_tau, high)
        step = -excess * hazard / exponent.value
        done = (abs(step) < 1e-8) | (high - low < 1e-8)
        if done.all():
            break
        trusted = (low < log_tau + step) & (log_tau + step < high) & (attempt < 12 or attempt % 2 == 0)
        # Until both ends of the bracket are near, the root is likelier to be near the known one.
        reach = np.minimum((high - low) / 2, 2.0 ** (attempt + 1))
        following = np.where(trusted, log_tau + step, np.where(excess > 0, high - reach, low + reach))
        log_tau = np.where(done, log_tau, following)

    last = more_accurate(survival - (1 - probability), probability - reacted) / (survival * exponent)
    uncertainty = last.error + last.value**2 * 1e3
    if not np.all(uncertainty < 1e-3):
        raise Unsupported("double precision does not resolve a quantile this close to the probability 0 or 1")
    return rounded(tau * np.exp(last.value)).widened(tau * uncertainty)
