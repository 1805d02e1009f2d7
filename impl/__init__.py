"""Alternative implementations: the tuned solver and adapters to other libraries."""
