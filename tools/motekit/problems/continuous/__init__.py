"""Continuous variables on the host: their formulas, their grids, and bounds on the error."""
