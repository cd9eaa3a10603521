"""Monte Carlo: reflected Brownian motion and its boundary local time, walker by walker."""

from montecarlo._sample import Samples, sample
from montecarlo._solve import solve

__all__ = ["Samples", "sample", "solve"]
