"""`minimize` on exact problems that a coarse look takes for noisy ones.

python benchmarks/wavy.py --half held-out

Each is a smooth problem whose variables are warped by a wave in the logarithm of their distance from the
optimum, so that it is equally wavy at every scale. The warp keeps the optimum, where f is 100. The halves
differ in their seeds. To compare with an earlier release, run this file with that one.
"""

import argparse
from collections.abc import Callable

import numpy as np
from cutest import HALVES
from measuring import reports_noise

import optassay
from optassay.task import Array

SEEDS = dict(zip(HALVES, (range(10, 16), range(20, 26)), strict=True))
BUDGET, OPTIMUM = 3000, 100.0
WAVES = ((0.1, 10.0), (0.03, 30.0))
"""Amplitude and frequency."""
SIZES = (2, 3, 5)
PRECISIONS = (1e-6, 1e-8, 1e-10)
Shape = Callable[[Array, Array], tuple[float, Array]]
"""f - 100 and the constraints (>= 0), from the warped offset w from the optimum and a rotation."""
SHAPES: dict[str, Shape] = {
    "Linear, at a vertex": lambda w, _: (10 * w.sum(), w),
    "The same, rotated": lambda w, turn: (10 * (turn @ w).sum(), turn @ w),
    "A sphere, on one constraint": lambda w, turn: (w @ w + 5 * turn[0] @ w, turn[:1] @ w),
    "An ellipsoid, inside its constraint": lambda w, turn: (
        np.geomspace(1, 100, len(w)) @ w**2,
        1 + turn[:1] @ w,
    ),
}


def warped(z: Array, amplitude: float, frequency: float) -> Array:
    return z * (1 + amplitude * np.sin(frequency * np.log(np.abs(z) + (z == 0))))


def error_and_noise(shape: Shape, wave: tuple[float, float], n: int, seed: int) -> tuple[float, bool]:
    rng = np.random.default_rng([seed, n])
    centre, turn = rng.uniform(-3, 3, n), np.linalg.qr(rng.normal(size=(n, n)))[0]
    result = optassay.minimize(
        lambda x: OPTIMUM + shape(warped(x - centre, *wave), turn)[0],
        [(-5, 5)] * n,
        {"type": "ineq", "fun": lambda x: shape(warped(x - centre, *wave), turn)[1]},
        ineq_tol=0,
        seed=seed,
        max_evals=BUDGET,
    )
    return result.fun - OPTIMUM if result.success else np.inf, reports_noise(result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, required=True)
    seeds = SEEDS[parser.parse_args().half]
    rows = []
    for name, shape in SHAPES.items():
        runs = [(wave, n, seed) for wave in WAVES for n in SIZES for seed in seeds]
        errors, noisy = np.array([error_and_noise(shape, *run) for run in runs]).T
        within = (str(np.sum(errors <= precision)) for precision in PRECISIONS)
        rows.append([name, str(len(runs)), f"{noisy.sum():.0f}", *within, f"{errors.max():.0e}"])
    header = ["Problem", "Runs", "Reported noise", *(f"Within {p:.0e}" for p in PRECISIONS), "Largest error"]
    for row in (header, ["---"] * len(header), *rows):  # by hand, so that every release can run this file
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
