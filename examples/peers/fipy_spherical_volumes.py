"""A defect of FiPy 4.0.3, shown without Trivet: a spherical grid from a list of spacings has wrong volumes.

`SphericalGrid1D(dr=[...])` gives a cell the volume (b^3 - a^3) / 2 beside faces of area r^2, where it should
be (b^3 - a^3) / 3. So diffusion is 1.5 times too slow, on any mesh. The same grid from one spacing is right.
"""

import fipy

CELLS = 200

for name, mesh in {
    "one spacing": fipy.SphericalGrid1D(dr=1 / CELLS, nr=CELLS),
    "a list of the same spacings": fipy.SphericalGrid1D(dr=[1 / CELLS] * CELLS),
}.items():
    # Laplacian u = -1 in the unit ball, with u = 0 on the sphere, has the solution (1 - r^2) / 6.
    u = fipy.CellVariable(mesh=mesh)
    u.constrain(0, mesh.facesRight)
    (fipy.DiffusionTerm(1.0) + 1).solve(u, fipy.LinearLUSolver(tolerance=1e-12))
    print(f"{name}: 3 x the volume is {3 * sum(mesh.cellVolumes):.4f}, and 6 u(0) is {6 * u.value[0]:.4f}")
print("Each should be 1.")
