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


def problem_weights(error: Array, bias: Array, z: float, independent: bool) -> Array:
    """For each row, the weights of estimates with these standard errors and bounds on their bias.

    Noise averages out and bias does not, so a bias weighs more as the problems grow in number. The weights
    change smoothly, since both figures are estimated from the very samples that they weight.
    """
    if independent:
        inverse = 1 / (error**2 + error.shape[1] * (2 * bias / z) ** 2)
    else:
        inverse = (z * error + 2 * bias) ** -4.0
    return np.array(inverse / inverse.sum(axis=1, keepdims=True))


def skew_shift(safe_error: Array, standard_error: Array) -> Array:
    """How far weights that are taken from a skewed sample's own standard error may shift its mean.

    That is its skewness times that error, and `rule.safe_error` adds over three times as much.
    """
    return 0.3 * abs(safe_error - standard_error)
