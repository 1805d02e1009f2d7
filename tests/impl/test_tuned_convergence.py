"""The test of convergence, the evidence for noise and for convexity, and the stored Hessians of `tuned`."""

import numpy as np
import pytest
from support import meter_for

import optassay
from optassay_impl.tuned import hessians as storage
from optassay_impl.tuned.convexity import looks_convex, most_evaluations
from optassay_impl.tuned.curvature import Curvature
from optassay_impl.tuned.kkt import KktTest
from optassay_impl.tuned.model import Model
from optassay_impl.tuned.noise import Noise
from optassay_impl.tuned.scales import Scales
from optassay_impl.tuned.search import Search, Shared
from optassay_impl.tuned.space import Features, Space
from optassay_impl.tuned.stopping import LocalOptima


@pytest.fixture(autouse=True)
def _as_in_a_run():
    with np.errstate(all="ignore"):
        yield


def space_of(formula, bounds):
    return Space(meter_for(optassay.Problem("mine", formula, bounds)).task(), Features())


def passes(formula, bounds, x, logs=None):
    plain = space_of(formula, bounds)
    view = plain.view(plain.lower, plain.upper, logs)
    y = view.coordinates(np.array(x, dtype=float))
    model = Model(view, y, view.values(y))
    model.refresh(view.upper)
    return KktTest(plain).passes(model, np.array([view.lower, view.upper]), plain, 1.0)


def disc(x):
    return x.sum(), [x @ x - 2], []


def lopsided(x):
    return 1e10 * x[0] ** 2 + (x[1] - 1) ** 2, [], []


@pytest.mark.parametrize(
    ("formula", "x", "optimal"),
    [
        (disc, [-1, -1], True),
        (disc, [1, 1], False),  # its multiplier would be negative
        (disc, [-1.4, -0.2], False),  # on the circle, but not stationary
        (disc, [-0.95, -0.95], False),  # stationary with a multiplier, but off the circle
        (lopsided, [0, 1], True),
        (lopsided, [0, 0.9], False),
        (lambda x: (x[0] + x[1] ** 2, [], []), [-2, 0], True),
        (lambda x: (x[0] + x[1] ** 2, [], []), [2, 0], False),
        (lambda x: (10 * abs(x[0] - x[1]) + x[0], [], []), [1, 1], False),  # a kink is no curvature
    ],
)
def test_only_a_kkt_point_passes(formula, x, optimal):
    assert passes(formula, [(-2, 2)] * 2, x) == optimal


@pytest.mark.parametrize(("x", "optimal"), [(1e-5, False), (1.0, True)])
def test_logarithms_do_not_hide_a_slope(x, optimal):
    assert passes(lambda x: ((x[0] - 1) ** 2, [], []), [(1e-9, 2)], [x], np.array([True])) == optimal


def measured(function, noise=None):
    space, x = space_of(lambda x: (function(x[0]), [], []), [(0, 1)]), np.array([0.3])
    noise, v = noise or Noise(1), space.values(x)
    noise.measure(v, space.line(x, np.random.default_rng(0)))
    return noise, noise.level(v)[0]


def scattered(level):
    rng = np.random.default_rng(0)
    return lambda x: 1 + x + rng.normal(0, level)


@pytest.mark.parametrize("frequency", [3e3, 1e4, 1e5, 1e6])
def test_a_smooth_wave_is_no_noise(frequency):
    assert measured(lambda x: 1 + x + 1e-4 * np.sin(frequency * x))[1] == 0


@pytest.mark.parametrize(
    "function",
    [
        lambda: scattered(1e-4),
        lambda: lambda x: np.pi + 3e-4 * np.floor((x + x * x) / 3e-4),
        lambda: lambda x: 1 + x + 3e-4 * (7919.3 * x % 1),  # smooth between jumps, as an adaptive solver is
    ],
)
def test_scatter_stairs_and_jumps_are_noise(function):
    assert 1e-5 < measured(function())[1] < 1e-3


def test_a_start_on_a_constraint_is_found_exact_in_one_evaluation():
    space, x = space_of(lambda x: (np.exp(x[0]), [x[0] - 0.3], []), [(0, 1)]), np.array([0.3])
    space.noise.first_check(space.values(x), space.line(x, np.random.default_rng(0)))
    assert (space.noise.found, space.task.evaluations) == (False, 2)


def test_a_belief_in_noise_is_withdrawn_where_the_function_is_exact():
    noise, level = measured(scattered(1e-4))
    assert (level > 0, measured(np.exp, noise)[1], noise.found) == (True, 0, False)


def test_hessians_are_stored_only_where_a_function_is_curved():
    rng = np.random.default_rng(0)
    curved = rng.random((4, 6)) < 0.6
    stored, (a, b), d = (
        storage.Hessians(np.ones((4, 6), bool)),
        rng.normal(size=(2, 4, 6)),
        rng.normal(size=6),
    )
    stored.add(a, b)
    stored.restrict(curved)
    a, b = a * curved, b * curved
    dense = a[:, :, None] * b[:, None, :] + b[:, :, None] * a[:, None, :]
    np.testing.assert_allclose(stored.times(d), dense @ d, atol=1e-12)
    np.testing.assert_allclose(
        stored.combined(np.arange(4.0)), np.tensordot(np.arange(4), dense, 1), atol=1e-12
    )


@pytest.mark.parametrize("room", [1000, 0])
def test_the_lagrangian_of_quadratics_is_exact_after_n_steps_with_or_without_room(monkeypatch, room):
    monkeypatch.setattr(storage, "_MOST_ENTRIES", room)
    rng, curved, weights = np.random.default_rng(0), np.ones((3, 4), bool), np.array([1.0, 2.0, 0.5])
    true = rng.normal(size=(3, 4, 4))
    true += true.transpose(0, 2, 1)
    curvature = Curvature(curved, Features())
    for s in rng.normal(size=(5, 4)):
        curvature.fit_gradients(s, true @ s, np.full((3, 4), 1e-12), curved)
    assert curvature.hessians.coupled.tolist() == [True, room > 0, room > 0]
    np.testing.assert_allclose(curvature.of_lagrangian(weights), np.tensordot(weights, true, 1), atol=1e-7)


def seems_convex(formula, n):
    """From the search that starts at -1 in every variable, which is near an optimum."""
    space, x, rng = space_of(formula, [(-2, 2)] * n), np.full(n, -1.0), np.random.default_rng(0)
    shared = Shared(Scales(space), LocalOptima(), KktTest(space), lambda *_: False)
    search = Search(space, x, space.values(x), shared, 0.01, polishes=True)
    search.run()
    assert search.converged
    before = space.task.evaluations
    verdict = looks_convex(search, space, rng)
    assert space.task.evaluations - before <= most_evaluations(n)
    return verdict


def bowl(x):
    return np.sum((x + 1) ** 2)


@pytest.mark.parametrize(
    ("formula", "n"),
    [
        (disc, 2),
        (lambda x: (1e9 + bowl(x) + np.exp(5 * x).sum(), [], []), 5),
        (lambda x: (bowl(x) - np.log(1 - x).sum(), [], []), 3),  # undefined beyond 1
        (lambda x: (x @ x, [], [x.sum() + 40]), 40),
        (lambda x: (bowl(x), [np.sin(3 * x).sum() - 9], []), 3),  # a constraint that does not bind
        (lambda x: (x.sum() - x[0] ** 2 / 10, [x @ x - 2], []), 2),  # only the Lagrangian is convex
    ],
)
def test_a_convex_lagrangian_looks_convex(formula, n):
    assert seems_convex(formula, n)


@pytest.mark.parametrize(
    ("formula", "n"),
    [
        (lambda x: (min(bowl(x), 10 * np.sum((x - 1) ** 2) - 1), [], []), 2),  # a deeper, narrower bowl
        (lambda x: (bowl(x[1:]) + (x[0] ** 2 - 1) ** 2, [], []), 100),  # two wells in one of many variables
        (lambda x: (bowl(x) + 0.05 * np.sum(1 - np.cos(20 * (x + 1))), [], []), 3),
        (lambda x: (x[1], [(x[0] ** 2 - 1) ** 2 - 1 - x[1]], []), 2),  # two wells in a constraint that binds
    ],
)
def test_a_second_well_or_a_wave_does_not(formula, n):
    assert not seems_convex(formula, n)
