"""Search-space reduction (Rowhanimanesh and Efati), as a part for any population method."""

from dataclasses import dataclass

import numpy as np

from optassay.task import Array, check_integer, check_number


@dataclass
class SearchBox:
    """The box that new points are drawn from. It shrinks once, at generation `red_gen` (never if None).

    The paper's equation is lost. As reconstructed from its prose, the reduced box is
    `red_factor` times as wide as the original, centred on the best point and cut to the bounds.
    """

    lower: Array
    upper: Array
    red_gen: int | None
    red_factor: float

    def __post_init__(self) -> None:
        if self.red_gen is not None:
            check_integer("option red_gen", self.red_gen, 1)
        check_number("option red_factor", self.red_factor, 0, 1, above=True)

    def update(self, generation: int, best: Array) -> None:
        """Call after each generation, with its best point."""
        if generation == self.red_gen:
            half = self.red_factor * (self.upper - self.lower) / 2
            self.lower, self.upper = np.maximum(self.lower, best - half), np.minimum(self.upper, best + half)

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)
