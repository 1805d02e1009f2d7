"""`minimize` on COCO's bbob-constrained suite, whose 54 functions are exact, and most of them wavy.

python benchmarks/bbob.py --half held-out        (needs pip install coco-experiment)

The halves are instances of the functions. A run starts from the suite's own x0, and its final target is
1e-8 above the optimum. To compare with an earlier release, run this file with that one.
"""

import argparse
from typing import Any

import cocoex
import numpy as np
from cutest import HALVES
from measuring import reports_noise

import optassay

INSTANCES = dict(zip(HALVES, ("1", "2,3"), strict=True))
SIZES, BUDGET = (2, 3, 5), 3000


def hit_and_noise(problem: Any) -> tuple[bool, bool]:
    result = optassay.minimize(
        problem,
        list(zip(problem.lower_bounds, problem.upper_bounds, strict=True)),
        {"type": "ineq", "fun": lambda x: -problem.constraint(x)},
        x0=problem.initial_solution,
        ineq_tol=0,
        seed=0,
        max_evals=BUDGET,
    )
    return bool(problem.final_target_hit), reports_noise(result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, required=True)
    instances = INSTANCES[parser.parse_args().half]
    for n in SIZES:
        suite = cocoex.Suite("bbob-constrained", "", f"dimensions:{n} instance_indices:{instances}")
        hits, noisy = np.sum([hit_and_noise(problem) for problem in suite], axis=0)
        print(f"{n} variables: {hits} of {len(suite)} final targets; {noisy} runs reported noise")


if __name__ == "__main__":
    main()
