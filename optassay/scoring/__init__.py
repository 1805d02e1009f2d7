"""Judging points that were computed elsewhere."""
