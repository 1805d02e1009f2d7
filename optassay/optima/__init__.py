"""Golden optima: loading them, deriving them and checking their certificates."""
