"""The default scheme's error in the mean and variance from the vertex of the wedge pi / PARTS, at Dt = 1.

Usage: python wedge_bias.py PARTS WALKERS
"""

import sys
from math import pi

import analytic
import montecarlo
from problems import LocalTimeMoment, LocalTimeVariance, Wedge

parts, walkers = map(float, sys.argv[1:])
for observable in (LocalTimeMoment, LocalTimeVariance):
    problem = observable(Wedge(pi / parts), (0, 0), [1])
    exact, estimate = analytic.solve(problem).value[0], montecarlo.solve(problem, int(walkers))
    error, noise, bound = estimate.value[0] - exact, estimate.standard_error[0], estimate.error_bound[0]
    print(
        f"{observable.__name__:<18} {error / exact:+.3%} +- {noise / exact:.3%},",
        f"error bound {bound / exact:.3%}, {estimate.details['lost_walkers']} lost",
    )
