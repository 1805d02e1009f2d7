"""`minimize` on problems with whole numbers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, milp

from optassay import Problem, UsageError, minimize, run

seeds = pytest.mark.parametrize("seed", range(2))


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("x0", [None, [2.4, 0.5, -7]])
@pytest.mark.parametrize("method", ["tuned", "lude", "slsqp-restarts"])
def test_the_functions_see_only_whole_numbers_within_the_bounds(method, x0, vectorized):
    seen = []

    def watched(function):
        return lambda x: seen.append(x.reshape(3, -1)) or function(x)

    small = NonlinearConstraint(watched(lambda x: 1e-6 * x[0]), 0, np.inf)  # it is sized at further points
    result = minimize(
        watched(lambda x: (x[0] - 9) ** 2 + (x[1] - 0.3) ** 2 + x[2] ** 2),
        [(-0.5, 4.7), (0, 1), (-2.9, 3)],
        small,
        method=method,
        x0=x0,
        integrality=[True, False, True],
        vectorized=vectorized,
        max_evals=150,
    )
    first, _, third = np.hstack([*seen, result.x[:, None]])
    assert set(first) <= set(range(5))
    assert set(third) <= set(range(-2, 4))
    assert sum(x.shape[1] for x in seen) == 2 * result.nfev


@pytest.mark.parametrize("marks", [True, 1, [True], (1, 1), np.ones(2, dtype=bool)])
def test_one_mark_stands_for_every_variable(marks):
    result = minimize(lambda x: np.sum((x - [1.3, -2.6]) ** 2), [(-5, 5)] * 2, integrality=marks)
    assert (result.x.tolist(), result.status, result.searches_agreeing) == ([1, -3], 0, 13)


def test_no_mark_changes_nothing():
    plain, marked = (minimize(np.linalg.norm, [(1, 2)] * 2, integrality=marks) for marks in (None, [0, 0]))
    assert (plain.nfev, plain.x.tolist()) == (marked.nfev, marked.x.tolist())


@pytest.mark.parametrize(
    ("pair", "marks", "cause"),
    [
        ((0.2, 0.8), [False, True], r"bounds\[1\].*no whole number"),
        ((0, None), [False, True], r"bounds\[1\].*at most 2,000,000"),
        ((0, 1e9), True, r"bounds\[1\].*at most 2,000,000"),
        ((0, 1), [True] * 3, "each of the 2 variables"),
        ((0, 1), [0, 2], "True or False"),
        ((0, 1), "yes", "integrality must hold"),
    ],
)
def test_bad_marks_are_refused(pair, marks, cause):
    with pytest.raises(UsageError, match=cause):
        minimize(sum, [(0, 1), pair], integrality=marks)


def test_a_variable_with_one_whole_number_is_fixed_and_the_others_may_be_open():
    bounds = [(0.5, 1.5), (None, None), (0, 9)]
    result = minimize(lambda x: (x[1] - 30 * x[0]) ** 2 + (x[2] - 3.3) ** 2, bounds, integrality=[1, 0, 1])
    assert (result.x, result.status) == (pytest.approx([1, 30, 3], abs=1e-4), 0)
    assert minimize(sum, [(0.5, 1.5)], integrality=True).x.tolist() == [1]


@seeds
def test_a_mixed_linear_programme_has_the_optimum_that_branch_and_bound_finds(seed):
    rng, marks = np.random.default_rng(seed), [1, 1, 1, 1, 0, 0]
    worth, limits = rng.uniform(1, 5, 6), LinearConstraint(rng.uniform(0.5, 3, (3, 6)), ub=20)
    exact = milp(-worth, constraints=limits, integrality=marks, bounds=(0, 6), options={"mip_rel_gap": 0})
    result = minimize(lambda x: -worth @ x, [(0, 6)] * 6, limits, integrality=marks, max_evals=600)
    assert result.fun == pytest.approx(exact.fun, abs=1e-5)


@seeds
def test_a_choice_of_four_from_ten_has_the_optimum_that_enumeration_finds(seed):
    """No single change keeps the sum, so only moves in two variables at once can gain."""
    costs = np.random.default_rng(seed).normal(size=(10, 10))
    least = min(costs[np.ix_(few, few)].sum() for few in itertools.combinations(range(10), 4))
    four = LinearConstraint(np.ones(10), 4, 4)
    result = minimize(lambda x: x @ costs @ x, [(0, 1)] * 10, four, integrality=True, max_evals=500)
    assert result.fun == pytest.approx(least)


def test_a_long_range_is_crossed_in_long_moves():
    result = minimize(lambda x: (x[0] - 71_234.2) ** 2, [(0, 100_000)], x0=[0], integrality=1, max_evals=80)
    assert result.x.tolist() == [71_234]


@pytest.mark.parametrize(("ineq_tol", "count"), [(None, 3), (0, 2)])
def test_a_limit_that_is_met_but_for_rounding_is_judged_by_the_tolerance(ineq_tol, count):
    result = minimize(
        lambda x: (x[1] - 0.4) ** 2 - x[0],
        [(0, 9), (0, 1)],
        NonlinearConstraint(lambda x: 0.1 * x[0], -np.inf, 0.3),  # 3 * 0.1 exceeds 0.3
        integrality=[True, False],
        ineq_tol=ineq_tol,
        max_evals=1500,
    )
    assert (result.x, result.status) == (pytest.approx([count, 0.4], abs=1e-5), 0)


def test_values_at_which_the_problem_is_undefined_are_avoided():
    def fun(x):
        return np.nan if x[0] in (4, 7) else (x[0] - 4.2) ** 2 + (x[1] - x[0] / 10) ** 2

    result = minimize(fun, [(0, 9), (0, 1)], x0=[7, 0], integrality=[1, 0], max_evals=300)
    assert result.x == pytest.approx([5, 0.5], abs=1e-5)


def test_a_problem_that_only_fractions_satisfy_is_infeasible():
    between = NonlinearConstraint(lambda x: x[0], 1.2, 1.8)
    result = minimize(sum, [(0, 3)] * 2, between, integrality=[1, 0], max_evals=200)
    assert (result.status, result.searches_converged) == (2, 0)


@seeds
def test_the_pressure_vessel_with_plates_in_sixteenths_of_an_inch(seed):
    def cost(x):
        shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
        welds = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
        return 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + welds

    def margins(x):
        volume = np.pi * x[2] ** 2 * (x[3] + 4 * x[2] / 3)
        return [0.0625 * x[0] - 0.0193 * x[2], 0.0625 * x[1] - 0.00954 * x[2], volume - 1_296_000]

    bounds, limits = [(1, 99)] * 2 + [(10, 200)] * 2, {"type": "ineq", "fun": margins}
    result = minimize(cost, bounds, limits, integrality=[1, 1, 0, 0], seed=seed, max_evals=600)
    assert result.fun == pytest.approx(6059.714, abs=1e-2)


def test_a_problem_is_refused_with_a_call_that_solves_it():
    problem = Problem("mine", lambda x: ((x[0] - 2.4) ** 2, [], []), [(0, 9)], discrete={0: [1, 2, 7]})
    with pytest.raises(UsageError, match=r"optassay.run\('tuned', problems=\[problem\], runs=1, until="):
        minimize(problem)
    (record,) = run("tuned", problems=[problem], runs=1, until="done", jobs=0).records
    assert list(record.x) == [2]
