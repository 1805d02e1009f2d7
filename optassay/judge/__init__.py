"""Running solvers under a meter, and keeping what they did."""
