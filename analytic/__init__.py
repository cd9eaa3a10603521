"""Exact formulas."""

from analytic._solve import solve

__all__ = ["solve"]
