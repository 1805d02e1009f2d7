"""Statistics of runs. Failed runs stay in every one, censored at the budget."""
