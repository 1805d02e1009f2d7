import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import meter_for, run_here, runs_here

import optassay
from optassay.problems import GROUPS
from optassay_impl.tuned.hops import Hops
from optassay_impl.tuned.model import Model
from optassay_impl.tuned.population.evolution import Evolution
from optassay_impl.tuned.qp import least_violation, solve_qp
from optassay_impl.tuned.space import Features, Space


@given(seed=st.integers(0, 2**32), n=st.integers(1, 6), m=st.integers(1, 9))
def test_the_qp_solution_meets_the_kkt_conditions(seed, n, m):
    rng = np.random.default_rng(seed)
    root, gradient, a = (
        np.eye(n) + rng.uniform(-0.15, 0.15, (n, n)),
        rng.normal(size=n),
        rng.normal(size=(m, n)),
    )
    b = a @ rng.normal(size=n) + rng.random(m)
    d, u = solve_qp(root, gradient, a, b)
    assert np.all((a @ d <= b + 1e-9) & (u >= 0))
    np.testing.assert_allclose(u * (a @ d - b), 0, atol=1e-7)
    np.testing.assert_allclose(gradient + np.linalg.solve(root @ root.T, d) + u @ a, 0, atol=1e-7)


def test_contradictory_rows_get_the_least_violation():
    a, b = np.array([[1.0], [-1.0]]), np.array([0.0, -0.5])
    assert solve_qp(np.eye(1), np.zeros(1), a, b) is None
    assert least_violation(a, b, -np.ones(1), np.ones(1), 1e-3) == pytest.approx([0.25], abs=1e-5)


def test_the_model_meets_the_secant_equation_and_keeps_linear_functions_linear():
    space = Space(meter_for("g07").task(), Features())
    start, first, second = np.random.default_rng(0).uniform(-5, 5, (3, 10))
    model = Model(space, start, space.values(start))
    with np.errstate(all="ignore"):
        model.refresh(space.upper)
        for x in (first, second):  # the first step only scales each Hessian
            before = model.jacobian
            model.move(x, (x - model.x) / space.width, space.values(x))
            model.refresh(space.upper)
    hessians = model.curvature.hessians
    np.testing.assert_allclose(hessians.times((second - first) / 20), model.jacobian - before, atol=1e-2)
    assert not hessians.combined(np.isin(np.arange(9), [1, 2, 3]) * 1.0).any()


@pytest.mark.parametrize(("last", "cost", "slope"), [(0.8, 2, 1.0), (0.2, 5, -1.0)])
def test_steady_slopes_are_checked_together_and_taken_again_if_one_has_changed(last, cost, slope):
    def bent(x):
        return x[0] ** 2 + x[1] - x[2] + abs(x[3] - 0.5), [], []

    task = meter_for(optassay.Problem("bent", bent, [(0, 1)] * 4)).task()
    space = Space(task, Features())
    model = Model(space, np.full(4, 0.9), space.values(np.full(4, 0.9)))
    with np.errstate(all="ignore"):
        model.refresh(space.upper)
        for x in (np.full(4, 0.7), np.array([0.3, 0.4, 0.6, last])):
            model.move(x, x - model.x, space.values(x))
            before = task.evaluations
            model.refresh(space.upper)
    assert task.evaluations - before == cost
    np.testing.assert_allclose(model.jacobian[0], [0.6, 1.0, -1.0, slope], rtol=1e-6)


@pytest.mark.parametrize(("gain", "exhausted"), [(0.0, True), (1.0, False)])
def test_a_population_is_given_up_when_polishing_finds_nothing_new(gain, exhausted):
    space = Space(meter_for("g02", budget=100_000).task(), Features())
    evolution = Evolution(space, np.random.default_rng(0), 50)
    for turn in range(6):
        assert not evolution.exhausted
        evolution.note_polish(-gain * turn, 0.1)
        for _ in range(100):
            evolution.step()
    assert evolution.exhausted == exhausted


def test_hops_are_due_only_after_a_search_has_beaten_another_and_follow_the_scatter_of_the_ends():
    hops, rng = Hops(), np.random.default_rng(0)
    for x, f in [(1.0, 5.0), (1.1, 5.0 - 1e-13), (0.998, 6.0)]:
        hops.note(np.array([x, 3.0]), f, 1e-12)
    assert not hops.are_due(100)
    hops.note(np.array([0.999, 3.0]), 4.0, 1e-12)
    hops.spent = 40
    assert (hops.are_due(100), hops.are_due(80)) == (True, False)
    steps = np.abs([hops.take(rng) for _ in range(10)])
    assert (hops.are_due(100), hops.centre.tolist(), steps[:, 1].max()) == (False, [0.999, 3.0], 0)
    assert 1e-4 < steps[:, 0].max() < 3e-3


@pytest.mark.parametrize("name", [*(n for n in GROUPS["cec2006"] if n not in ("g02", "g20")), "p2", "weld"])
@pytest.mark.parametrize("suffix", ["", "~disguised"])
def test_it_solves_the_suite_in_any_units(name, suffix):
    record = run_here("tuned", name + suffix, budget=20_000, rules="cec2006")
    assert (record.success, record.outside) == (True, 0)


def test_a_jump_in_f_becomes_a_bound():
    def tariff(x):
        return -x[0] + 5.0 * (x[0] >= 0.6180339) + (x[1] - x[0]) ** 2, [], []

    best = optassay.Optimum([0.6180338, 0.6180338], -0.6180338)
    assert all(
        r.success
        for r in runs_here(
            "tuned", optassay.Problem("tariff", tariff, [(0, 1)] * 2, optimum=best), 3, budget=400
        )
    )


def test_the_population_takes_over_where_restarts_fail():
    assert run_here("tuned", "rastrigin~shifted", budget=30_000).success


@pytest.mark.parametrize("stop", ["auto", "thorough"])
def test_left_to_itself_it_stops(stop):
    record = run_here("tuned", "g24", budget=20_000, until="done", stop=stop)
    assert (record.status, record.success) == ("done", True)


def test_a_curved_kink_is_followed():
    def kink(x):
        return 10 * abs(x[1] - x[0] ** 2) + 10 * abs(x[2] - x[1]) + (1 - x[0]) ** 2, [], []

    problem = optassay.Problem(
        "kink", kink, [(-2, 3)] * 3, optimum=optassay.Optimum([1, 1, 1], 0), vectorized=True
    )
    assert run_here("tuned", problem, budget=30_000).success
