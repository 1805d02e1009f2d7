"""Data only: golden optima, the papers' claims and recorded runs."""
