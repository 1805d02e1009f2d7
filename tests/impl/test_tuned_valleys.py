"""`tuned` in narrow valleys and on tiny variables, and the differences that follow the curvature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optassay
from optassay_impl.tuned.valleys.axes import Differences
from optassay_impl.tuned.valleys.newton import Newton
from optassay_impl.tuned.valleys.surface import Surface

POINTS = np.linspace(-10, 10, 41)
MEYER = [
    34780,
    28610,
    23650,
    19630,
    16370,
    13720,
    11540,
    9744,
    8261,
    7030,
    6005,
    5147,
    4427,
    3820,
    3307,
    2872,
]
OPEN = [(None, None)]
TOLERANCE = {"rel": 1e-4, "abs": 1e-8}
"""That of benchmarks/badly_scaled.py."""


def powell(x):
    return (1e4 * x[0] * x[1] - 1) ** 2 + (np.exp(-x[0]) + np.exp(-x[1]) - 1.0001) ** 2


def brown(x):
    return (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x[0] * x[1] - 2) ** 2


def bell(height, centre, width):
    return height * np.exp(-(((POINTS - centre) / width) ** 2) / 2)


def tiny_bell(x):
    return 1e18 * np.sum((bell(*x) - bell(2e-9, 1, 2)) ** 2)


def meyer(x):
    return np.sum((x[0] * np.exp(x[1] / (45 + 5 * np.arange(1, 17) + x[2])) - MEYER) ** 2)


@pytest.fixture(autouse=True)
def _overflow_is_a_value():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize(
    ("function", "bounds", "x0", "least"),
    [
        (powell, [(-10, 10)] * 2, [0, 1], 0),
        (brown, OPEN * 2, [1, 1], 0),
        (tiny_bell, [(0, 1), (-10, 10), (0.1, 10)], [1e-9, 0, 3], 0),
        (meyer, OPEN * 3, [0.02, 4000, 250], 87.9459),
    ],
)
def test_the_first_search_that_converges_is_at_the_end_of_the_valley(function, bounds, x0, least):
    result = optassay.minimize(function, bounds, x0=x0, seed=0, max_evals=5000, options={"stop": 1})
    assert result.fun == pytest.approx(least, **TOLERANCE)
    assert result.searches_agreeing == 1


def test_a_tiny_variable_beside_a_pole_keeps_the_size_of_its_guess():
    squares = np.linspace(3e-7, 1e-6, 15) ** 2

    def index(strength, resonance):
        return 1 + strength * squares / (squares - resonance)

    def misfit(x):
        return 1e4 * np.sum((index(*x) - index(1.25, 1e-14)) ** 2)

    result = optassay.minimize(misfit, OPEN * 2, x0=[1, 7e-15], seed=0, options={"stop": 3})
    assert result.x == pytest.approx([1.25, 1e-14], rel=1e-4, abs=0)
    assert result.noise["f"] == 0


def test_a_guess_that_is_merely_near_zero_costs_one_evaluation():
    def cost(start):
        found = optassay.minimize(
            lambda x: np.sum((x - 2) ** 2), OPEN * 3, x0=[1, 1, start], seed=0, options={"stop": 1}
        )
        assert found.fun < 1e-8
        return found.nfev

    assert cost(1e-13) <= cost(0.0) + 1


@pytest.mark.parametrize(
    ("function", "limit", "least"),
    [
        (lambda x: (x[0] - 1) ** 2 - x[1] - x[2], lambda x: 2 - x[1] ** 2 - x[2] ** 2, -2),
        (lambda x: (x[0] - 1) ** 2 + x[1] ** 2 + x[2] ** 2, lambda x: x[1] + x[2] - 2, 2),
    ],
)
def test_an_f_that_is_near_zero_at_such_a_guess_does_not_make_its_variables_tiny(function, limit, least):
    keywords = {"x0": [1, 1e-13, 1e-13], "seed": 0, "options": {"stop": 1}, "max_evals": 200}
    found = optassay.minimize(function, OPEN * 3, {"type": "ineq", "fun": limit}, **keywords)
    assert (found.success, found.status) == (True, 0)
    assert found.fun == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("kind", ["eq", "ineq"])
def test_a_valley_is_followed_along_a_constraint(kind):
    def height(x):
        return x[2] - np.arctan(x[1])

    result = optassay.minimize(
        lambda x: 1e-3 * (1 + height(x)) + powell(x),
        [(-10, 10)] * 3,
        {"type": kind, "fun": height},
        x0=[0, 1, 5],
        seed=0,
        max_evals=5000,
        options={"stop": 1},
    )
    assert result.success
    assert powell(result.x) < 1e-6


def test_a_valley_that_leaves_the_box_is_followed_to_the_bound_and_no_further():
    seen = []

    def watched(x):
        seen.append(x.copy())
        return powell(x)

    result = optassay.minimize(watched, [(0, 1), (0, 6)], x0=[0, 1], seed=0, options={"stop": 1})
    assert result.fun == pytest.approx(powell([1e-4 / 6, 6]), rel=1e-4)
    assert np.all((np.array(seen) >= 0) & (np.array(seen) <= [1, 6]))


def test_searches_do_not_agree_on_the_floor_of_a_kinked_valley():
    def kinked(x):
        return 1 + 100 * abs(x[1] - x[0] ** 2) + (1 - x[0]) ** 2

    result = optassay.minimize(
        kinked, [(-2, 2)] * 2, x0=[-1.2, 1], seed=0, max_evals=400, options={"stop": 1}
    )
    assert result.searches_agreeing == 0 or result.fun == pytest.approx(1, **TOLERANCE)


@given(seed=st.integers(0, 2**32), n=st.integers(1, 4))
def test_a_few_rounds_of_differences_find_the_minimum_of_a_quadratic_in_any_units(seed, n):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(n, n)))[0]
    root = 10 ** rng.uniform(-2, 2, (n, 1)) * turn * 10 ** rng.uniform(-8, 8, n)
    minimum = np.linalg.solve(root, rng.uniform(0.5, 1, n))
    gaps, axes = np.array([[-np.inf] * n, [np.inf] * n]), np.eye(n)

    def rise(step):
        return np.sum((root @ (step - minimum)) ** 2) - np.sum((root @ minimum) ** 2)

    for _ in range(4):  # each lengthens a poor axis a hundredfold
        quadratic = Differences(rise, np.zeros(n), gaps, np.full(n, 1e12)).quadratic(axes, 1e-6)
        axes = quadratic.conjugate_axes()
    assert quadratic.is_resolved()
    assert np.abs(root @ (quadratic.step(gaps)[0] - minimum)).max() < 1e-4


@pytest.fixture
def spent_in_valleys(monkeypatch):
    """The number of points that each run of Newton's method has tried."""
    spent, run, at = [], Newton.run, Surface.at

    def started(*arguments):
        spent.append(0)
        return run(*arguments)

    def counted(*arguments):
        spent[-1] += 1
        return at(*arguments)

    monkeypatch.setattr(Newton, "run", started)
    monkeypatch.setattr(Surface, "at", counted)
    return spent


def test_ends_far_outside_the_feasible_set_are_not_followed(spent_in_valleys):
    """Most searches on g02 stall where its product is near zero. The constraint is flat there."""
    optassay.run("tuned", problems="g02", runs=3, budget=3000, jobs=0)
    assert sum(spent_in_valleys) < 900


def test_a_kink_is_left_after_one_round(spent_in_valleys):
    def ridge(x):
        return 1 + 100 * abs(x[1] - x[0] ** 2 - x[2]) + (1 - x[0]) ** 2 + x[2] ** 2

    optassay.minimize(ridge, [(-2, 2)] * 3, x0=[-1.2, 1, 0.5], max_evals=1000)
    assert 0 < np.median(spent_in_valleys) < 40


def test_only_the_end_of_a_walk_among_whole_numbers_is_followed(spent_in_valleys):
    runs = optassay.run("tuned", problems="rc14", protocol="cec2020", runs=2, jobs=0).records
    assert [run.success for run in runs] == [True, True]
    assert len(spent_in_valleys) <= 2
