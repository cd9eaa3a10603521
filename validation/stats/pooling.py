"""One shift fitted to the errors of many problems, which shows a bias that is too small for any of them."""

import numpy as np

from validation.stats.rule import Array, ratio


def entry_weights(slope: Array, scatter: Array) -> Array:
    """The weights of one problem's errors in an estimate of s, where error = s x slope + noise.

    The entries may be correlated in any way, so together they are worth no more than the best of them.
    Picking that one would favour a lucky draw wherever two are nearly as good, because a standard error moves
    with its value. So they are averaged, with weights that change smoothly.
    """
    signal = abs(slope) / scatter
    weights = ratio(signal, signal.max()) ** 4 * np.sign(slope) / scatter
    return np.array(weights / (weights @ slope))


def problem_weights(error: Array, bias: Array | float, z: float, independent: bool) -> Array:
    """For each row, the weights that make z standard errors plus twice the bias least, as biases add in full.

    Each is (level - 2 bias) / error^2 or 0, for the level at which the norm of weight times error is z. That
    favours a lucky draw if `bias` moves with the estimate, so a bound that does belongs in `error`.
    """
    twice = np.broadcast_to(2 * bias, error.shape)
    if independent:
        low, high = twice.min(axis=1, keepdims=True), (z * error + twice).min(axis=1, keepdims=True)
        for _ in range(40):
            middle = (low + high) / 2
            above = np.linalg.norm(np.maximum(middle - twice, 0) / error, axis=1, keepdims=True) > z
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        weights = np.maximum(high * (1 + 1e-12) - twice, 0) / error**2
    else:
        weights = (z * error + twice) ** -4.0
    return np.array(weights / weights.sum(axis=1, keepdims=True))


def skew_shift(safe_error: Array, standard_error: Array) -> Array:
    """How far weights that are taken from a skewed sample's own standard error may shift its mean.

    That is its skewness times that error, and `rule.safe_error` adds over three times as much.
    """
    return 0.3 * abs(safe_error - standard_error)
