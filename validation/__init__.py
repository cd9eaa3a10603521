"""Cross-checks, convergence studies and reports."""
