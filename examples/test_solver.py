"""The gate as pytest tests: pytest examples/test_solver.py"""

from collections.abc import Callable

from solver import solve

import optassay


@optassay.parametrize_with_checks(solve, problems="g06", runs=10)
def test_solver(check: Callable[[], None]) -> None:
    check()
