"""Both short cuts give the matrices that scikit-fem itself assembles from the forms."""

import numpy as np
import pytest
from skfem import BilinearForm

from fem._domains.table import GEOMETRIES
from fem._spaces import forms
from fem._spaces.element import ElementTriHierarchical
from fem._spaces.triangles import TriangleSpace
from problems import Annulus, Ball, Disk, Polygon, Shell

DART = Polygon([(0, 0), (2.1, 0.3), (1.1, 0.8), (1.6, 1.9), (-0.2, 1.2)])
DOMAINS = [DART, Disk(1.3, (0.2, 2)), Annulus(0.4, 1.3), Ball(1.3), Shell(0.4, 1.3)]


def coarse(domain):
    (geometry,) = GEOMETRIES[type(domain)](domain)
    return geometry.region().mesh


@pytest.mark.parametrize("degree", [1, 3, 5])
@pytest.mark.parametrize("domain", DOMAINS, ids=lambda domain: type(domain).__name__)
def test_stiffness_and_mass_are_those_of_the_forms(domain, degree):
    space = TriangleSpace(coarse(domain), degree)
    basis = space.assemble.basis(ElementTriHierarchical(degree))
    weight = space.mesh.weight(basis.global_coordinates()[0])
    for form, ours in ((forms.stiffness, space.stiffness), (forms.mass, space.mass)):
        theirs = BilinearForm(form).assemble(basis, weight=weight).toarray()
        assert abs(ours(np.eye(space.size)) - theirs).max() < 1e-12 * abs(theirs).max()


@pytest.mark.parametrize("domain", DOMAINS, ids=lambda domain: type(domain).__name__)
def test_the_cells_fill_the_domain_and_its_wall_exactly(domain):
    space = TriangleSpace(coarse(domain), 4)
    assert space.volume == pytest.approx(domain.measure, rel=1e-12)
    assert space.one @ space.boundary(space.walls, space.one) == pytest.approx(domain.wall_measure, rel=1e-12)
