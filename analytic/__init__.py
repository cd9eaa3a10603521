"""Exact answers: `solve` for any problem that has a formula, and the formulas themselves.

The formulas check their arguments and broadcast them as NumPy does; a point is a pair (x, y), or an array
whose last axis holds such pairs. docs/methods/formulas.md lists them with their ranges.
"""

from analytic._formulas.flat import (
    half_plane_atom,
    half_plane_crossing_density,
    half_plane_density,
    half_plane_survival,
    quadrant_atom,
    quadrant_crossing_density,
    quadrant_density,
    quadrant_survival,
)
from analytic._formulas.sector import (
    sector_green_function,
    sector_harmonic_measure,
    sector_mean_angle,
    sector_mean_local_time,
    sector_mean_time,
)
from analytic._formulas.vertex import (
    second_moment_coefficient,
    variance_prefactor,
    vertex_cdf,
    vertex_crossing_density,
    vertex_density,
    vertex_moment,
    vertex_survival,
)
from analytic._formulas.wedge import (
    absorbing_wedge_survival,
    tail_coefficient,
    wedge_density_tail,
    wedge_mean,
    wedge_propagator,
    wedge_robin_eigenfunction,
    wedge_robin_eigenvalue,
    wedge_steklov_eigenfunction,
    wedge_steklov_eigenvalue,
)
from analytic._solve import solve

__all__ = [
    "absorbing_wedge_survival",
    "half_plane_atom",
    "half_plane_crossing_density",
    "half_plane_density",
    "half_plane_survival",
    "quadrant_atom",
    "quadrant_crossing_density",
    "quadrant_density",
    "quadrant_survival",
    "second_moment_coefficient",
    "sector_green_function",
    "sector_harmonic_measure",
    "sector_mean_angle",
    "sector_mean_local_time",
    "sector_mean_time",
    "solve",
    "tail_coefficient",
    "variance_prefactor",
    "vertex_cdf",
    "vertex_crossing_density",
    "vertex_density",
    "vertex_moment",
    "vertex_survival",
    "wedge_density_tail",
    "wedge_mean",
    "wedge_propagator",
    "wedge_robin_eigenfunction",
    "wedge_robin_eigenvalue",
    "wedge_steklov_eigenfunction",
    "wedge_steklov_eigenvalue",
]
