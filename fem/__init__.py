"""The finite element solver: high degrees on graded meshes, with a bound on the error of every answer."""

from fem._field import Field
from fem._fields import field
from fem._solve import ToleranceWarning, solve

__all__ = ["Field", "ToleranceWarning", "field", "solve"]
