"""Ranking recorded solvers, as tables, plots and exports."""
