"""The bins of an `Occupancy` from the masses in the cells of a grid, each spread evenly over its cell."""

import numpy as np
from scipy import special

ROUGHNESS = 1e-6
"""A bound on the error of the quadratures here, where a bin's edge cuts across the cells."""


def bins_in_box(problem, faces, masses, origin, axes):
    """The grid is a product, with `faces[k]` and `masses[k]` along `axes[k]`.

    The mass in a region of the plane is the area of its image under the cumulative masses of the two axes.
    """

    def below(k, x):
        return np.interp(x, faces[k], np.append(0, np.cumsum(masses[k])))

    totals = np.sum(masses, axis=1)
    if problem.along == "z":
        return np.prod(totals[:2]) * np.diff(below(2, np.array(problem.bin_edges) - origin[2]))

    def mass(edge):
        far = np.hypot(*origin[:2]) + np.hypot(faces[0][-1], faces[1][-1])
        z = _outline(problem.along, edge, far)
        x, y = axes[:2, :2] @ [z.real - origin[0], z.imag - origin[1]]
        return np.trapezoid(below(0, x), below(1, y))

    turned = np.linalg.det(axes[:2, :2])
    return turned * np.prod(totals[2:]) * np.diff([mass(edge) for edge in problem.bin_edges])


def _outline(along, edge, far):
    """Complex points, anticlockwise, round the part of the plane within `far` that lies below the edge."""
    s = np.linspace(0, 1, 2**15)
    if along == "radius":
        return np.clip(edge, 0, far) * np.exp(2j * np.pi * s)
    if along == "angle":
        arc = -far * np.exp(1j * s * (np.clip(edge, -np.pi, np.pi) + np.pi))
        return np.concatenate([s * arc[0], arc, (1 - s) * arc[-1]])
    edge = np.clip(edge, -far, far)
    corners = np.array([-far, edge, edge, -far, -far]) + 1j * far * np.array([-1, -1, 1, 1, -1])
    sides = corners[:-1, None] + np.outer(np.diff(corners), s)
    return sides.ravel() * (1j if along == "y" else 1)


def bins_in_ball(problem, faces, masses):
    """`masses[n][j]` is the mean in shell j of cos(n a), or of P_n(cos a), for the angle a from the start."""
    d, masses, edges = problem.domain.dimension, np.array(masses), np.array(problem.bin_edges)
    if problem.along == "radius":
        return np.diff(np.interp(np.maximum(edges, 0) ** d, faces**d, np.append(0, np.cumsum(masses[0]))))
    n = np.arange(len(masses))[:, None]
    pole = problem.start / np.linalg.norm(problem.start) if len(n) > 1 else np.eye(d)[0]
    masses = masses * (1 + (n > 0) if d == 2 else 2 * n + 1)
    if problem.along == "angle":
        return np.diff([_sector(masses.sum(axis=1), pole, edge) for edge in np.clip(edges, -np.pi, np.pi)])
    tilt = np.clip(pole["xyz".index(problem.along)], -1, 1)
    masses *= np.cos(n * np.arccos(tilt)) if d == 2 else special.eval_legendre(n, tilt)
    return -np.diff([_beyond(masses, faces, d, edge) for edge in edges])


def _sector(series, pole, edge):
    """The mass at angles from -pi to the edge, of a series in the angle from the pole."""
    nodes, weights = special.roots_legendre(2 * len(series) + 16)
    angle, polar = (nodes + 1) / 2 * (edge + np.pi) - np.pi, (nodes[:, None] + 1) * np.pi / 2
    cosine = pole[0] * np.cos(angle) + pole[1] * np.sin(angle)
    if len(pole) == 2:
        density = np.polynomial.chebyshev.chebval(cosine, series)
    else:
        density = np.polynomial.legendre.legval(cosine * np.sin(polar) + pole[2] * np.cos(polar), series)
        density = np.pi / 4 * weights @ (density * np.sin(polar))
    return density @ weights * (edge + np.pi) / (4 * np.pi)


def _beyond(series, faces, d, edge):
    """The mass beyond a plane, of a series for each shell in the angle from the plane's normal."""
    nodes, weights = special.roots_legendre(24)
    cut = np.clip(abs(edge), faces[:-1], faces[1:])
    # The plane misses the spheres within the cut. Outside it the nodes crowd, as a cap grows like a root.
    s = (nodes[:, None] + 1) / 2
    r = np.vstack([faces[1:], cut + (faces[1:] - cut) * s**2])
    volumes = np.vstack([cut**d - faces[:-1] ** d, d * r[1:] ** (d - 1) * (faces[1:] - cut) * s])
    volumes[1:] *= weights[:, None]
    cosine = np.clip(edge / r, -1, 1)
    cosine[0] = np.sign(edge)
    if d == 2:
        angle = np.arccos(cosine) / np.pi
        cap = sum(row * angle * np.sinc(n * angle) for n, row in enumerate(series))
    else:
        legendre = np.polynomial.legendre
        cap = -legendre.legval(cosine, legendre.legint(series, lbnd=1), tensor=False) / 2
    return np.sum(cap * volumes / np.diff(faces**d))
