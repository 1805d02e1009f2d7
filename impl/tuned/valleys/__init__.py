"""Newton's method along the axes of the curvature, for the valleys that a search's own differences miss."""
