"""Twenty badly scaled smooth problems without constraints: 14 fits to seeded data and 6 designs or energies.

They were model-written without sight of the solver. Units are SI unless a comment gives others.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from measuring import Case
from numpy import exp, log, pi, sqrt
from scipy import optimize, special, stats

from optassay.task import Array

Objective = Callable[..., float]
Problem = tuple[str, Objective, Sequence[float], Sequence[float], Sequence[tuple[float, float]]]
"""The name, f(*x), the true parameters or a point near the optimum, the guess and the box."""


def _squares(model: Callable[..., Array], t: Array, true: Sequence[float], sigma: float) -> Objective:
    data = model(t, *true) + np.random.default_rng(len(t)).normal(0, sigma, len(t))
    return lambda *x: np.sum(((model(t, *x) - data) / sigma) ** 2)


def _poisson(model: Callable[..., Array], t: Array, true: Sequence[float]) -> Objective:
    counts = np.random.default_rng(len(t)).poisson(model(t, *true))
    return lambda *x: 2 * np.sum(special.kl_div(counts, model(t, *x)))


def _positive(f: Objective) -> Objective:
    return lambda *x: f(*x) if min(x) > 0 else np.nan


def _fits() -> Iterator[Problem]:
    t, true = np.geomspace(600, 1.3e5, 16), [3.5e-4, 2.6e-5, 0.038]  # absorption, elimination, volume
    f = _squares(lambda t, a, e, v: 5e-4 * a / (v * (a - e)) * (exp(-e * t) - exp(-a * t)), t, true, 3e-4)
    yield "oral dose", f, true, [2e-4, 5e-5, 0.07], [(0, 0.01), (0, 0.01), (1e-3, 1)]

    t, true = np.linspace(0, 4.5e5, 40), [56, 1.72e-5, 0.6, -3.3e4]  # amplitude, frequency, phase, mean
    f = _squares(lambda t, k, w, phase, mean: mean + k * np.sin(w * t + phase), t, true, 4)
    yield "radial velocity", f, true, [30, 2.1e-5, 0, -2.6e4], [(0, 1e3), (0, 1e-4), (-pi, pi), (-1e5, 1e5)]

    t, true = np.geomspace(5e-6, 4e-4, 45), [2e-7, 7e-5, 2.8, 6e-8]  # radiance, radius, Sersic index, sky
    f = _squares(lambda r, i, a, n, sky: log(sky + i * exp(2 * n * (1 - (r / a) ** (1 / n)))), t, true, 0.03)
    yield "galaxy", f, true, [5e-7, 4e-5, 4, 1e-7], [(0, 1e-4), (1e-6, 1e-2), (0.3, 10), (0, 1e-5)]

    true = [3e-5, 6e-4, 3.6]  # Student's t of five-minute returns: mean, scale, degrees of freedom
    returns = true[0] + true[1] * np.random.default_rng(1).standard_t(true[2], 600)
    f = partial(lambda r, mean, scale, dof: -stats.t.logpdf(r, dof, mean, scale).sum(), returns)
    yield "returns", f, true, [0, 1e-3, 8], [(-0.1, 0.1), (1e-6, 0.1), (1, 100)]

    t, true = np.geomspace(30, 10950, 18), [0.046, -0.021, -2.5e-5, 800]  # Nelson-Siegel forwards, in days
    f = _squares(lambda t, level, a, b, tau: level + (a + b * t) * exp(-t / tau), t, true, 2e-4)
    yield "forward curve", f, true, [0.06, -0.03, -1e-5, 365], [(0, 1), (-1, 1), (-0.01, 0.01), (1, 1e4)]

    t, true = 2j * pi * np.geomspace(10, 1e4, 60), [6.2, 5e-4, 38, 0.045, 2.6e-4]  # coil, then cone as RLC
    f = _squares(lambda s, a, b, r, h, c: abs(a + s * b + 1 / (1 / r + 1 / (s * h) + s * c)), t, true, 0.2)
    yield "loudspeaker", f, true, [8, 1e-3, 25, 0.03, 5e-4], [(0, 50), (0, 0.1), (1, 500), (0, 1), (0, 0.01)]

    t, true = np.geomspace(60, 2.6e5, 25), [4.2e-3, 1.7e-4]  # Theis: transmissivity, storativity
    f = _squares(lambda t, k, s: 0.02 / (4 * pi * k) * special.exp1(900 * s / (k * t)), t, true, 0.02)
    yield "pumping test", f, true, [1e-2, 1e-4], [(1e-6, 1), (1e-8, 0.1)]

    t, true = np.linspace(-1.2e4, 1.2e4, 35), [4e6, 3400, 900, 4e-3]  # Mogi: volume, depth, centre, offset
    f = _squares(lambda x, v, d, at, z: z + 0.75 * v * d / pi / np.hypot(x - at, d) ** 3, t, true, 2e-3)
    yield "volcano", f, true, [1e7, 5000, 0, 0], [(0, 1e9), (100, 5e4), (-2e4, 2e4), (-1, 1)]

    t, true = np.arange(25.0, 96), [6e-4, 1.8e-5, 1.103]  # Gompertz-Makeham deaths, by age in years
    f = _poisson(lambda age, a, b, c: 4e4 * (a + b * c**age), t, true)
    yield "mortality", f, true, [1e-3, 5e-5, 1.08], [(0, 0.1), (0, 0.01), (1, 2)]

    t, true = np.geomspace(1e-3, 1e4, 30), [4.8e4, 2.5, 0.7, 0.28]  # Carreau-Yasuda viscosity
    f = _squares(lambda g, eta, lag, a, n: log(eta) + (n - 1) / a * np.log1p((lag * g) ** a), t, true, 0.02)
    yield "polymer melt", f, true, [3e4, 1, 2, 0.5], [(1, 1e7), (0, 1e3), (0.1, 10), (0, 1)]

    t, true = log(np.geomspace(700, 1e5, 22)), [1.13e-3, 2.34e-4, 8.8e-8]  # Steinhart-Hart, in log ohms
    f = _squares(lambda r, a, b, c: 1 / (a + b * r + c * r**3), t, true, 0.02)
    yield "thermistor", f, true, [8e-4, 3e-4, 0], [(0, 0.01), (0, 0.01), (-1e-4, 1e-4)]

    t, true = np.linspace(0, 3e-8, 128), [7e3, 9e-10, 2.5e3, 3.8e-9, 12]  # two lifetimes and dark counts
    f = _poisson(lambda t, a, fast, b, slow, dark: a * exp(-t / fast) + b * exp(-t / slow) + dark, t, true)
    yield "fluorescence", f, true, [5e3, 5e-10, 5e3, 5e-9, 0], [(0, 1e5), (1e-11, 1e-7)] * 2 + [(0, 1e3)]

    t, true = np.linspace(5.6e-29, 7.3e-29, 20), [7.47e-29, 1.6e11, 4.1]  # Murnaghan: cell volume, K, K'
    f = _squares(lambda v, v0, k, slope: k / slope * ((v0 / v) ** slope - 1), t, true, 3e8)
    yield "anvil cell", f, true, [9e-29, 1e11, 3], [(1e-29, 1e-27), (1e9, 1e12), (1, 10)]

    t, true = np.linspace(9e5, 4e6, 50), [3e-3, 4.3e-4, 4e-3]  # a well 800 m away: dose, speed, dispersion
    f = _squares(lambda t, m, u, d: m * exp(-((800 - u * t) ** 2) / (4 * d * t)) / sqrt(d * t), t, true, 1e-6)
    yield "tracer", f, true, [1.5e-3, 3.3e-4, 1e-2], [(0, 1), (0, 0.01), (1e-6, 1)]


def _designs() -> Iterator[Problem]:
    def pipeline(bore: float, lagging: float, spacing: float) -> float:  # dollars a year for each kilometre
        head, heat = 0.16 / bore**4.8, 1.1e4 / log(1 + 2 * lagging / bore)
        steel = 4e4 * bore**1.3 * (1 + 2e-7 * head * spacing)
        return steel + 6e4 * lagging * (bore + lagging) + 25 * head + heat + 2e8 / spacing

    yield "pipeline", _positive(pipeline), [0.3, 0.3, 4e4], [0.5, 0.1, 2e4], [(0.01, 5), (0, 2), (100, 1e6)]

    def damper(k: float, c: float) -> float:  # the rms sway of a tower that carries 400 t on a spring, in mm
        s = 1j * np.linspace(0.5, 1.6, 300)
        mount = 1 / (1 / (4e5 * s**2) + 1 / (k + c * s))
        return 1e9 * sqrt(np.mean(abs(4e7 * s**2 + 8e5 * s + 4e7 + mount) ** -2))

    yield "mass damper", _positive(damper), [3.9e5, 4e4], [2.5e5, 1e5], [(1e3, 1e8), (1, 1e7)]

    def linkage(x: float, y: float, u: float, v: float) -> float:  # two steel rods, pulled down and aside
        stretch = np.hypot([x, u - x], [y, v - y]) - [2, 1.5]
        return 4e6 * stretch @ stretch + 900 * y + 2500 * v - 1200 * u

    yield "linkage", linkage, [0.7, -1.9, 1.3, -3.2], [0, -2.5, 0, -4.5], [(-10, 10)] * 4

    def buffers(*gates: float) -> float:  # the delay of an inverter chain in ps, plus a charge for its energy
        c = np.array([2e-15, *gates, 5e-11])
        return 6 * np.sum(1 + (c[1:] + 4e-15) / c[:-1]) + 4e12 * sum(gates)

    guess = [6e-15, 1e-13, 2e-13, 2e-12, 1e-11]
    yield "buffers", _positive(buffers), [1.2e-14, 5e-14, 2.3e-13, 1e-12, 5e-12], guess, [(1e-16, 1e-9)] * 5

    def buck(hz: float, henry: float, area: float) -> float:  # the watts lost from 12 V to 3.3 V at 10 A
        ripple = 2.4 / (hz * henry)
        ohms = 1.5e-8 / area + 3 * sqrt(henry)
        return (100 + ripple**2 / 12) * ohms + hz * (4e-7 + 0.15 * area) + 0.02 * ripple**2

    yield "buck", _positive(buck), [2e5, 4e-6, 7e-6], [5e5, 2e-6, 3e-6], [(1e3, 1e7), (0, 1e-3), (0, 1e-3)]

    def hydrogen(a: float, b: float, c: float, second: float, third: float) -> float:  # three Gaussians, eV
        e, w = np.array([a, b, c]) * 5.29177e-11**2, np.array([1, second, third])
        total = np.add.outer(e, e) if min(e) > 0 else np.full((3, 3), np.nan)
        overlap = (pi / total) ** 1.5
        return 27.2114 * (w @ (3 * np.outer(e, e) / total * overlap - 2 * pi / total) @ w) / (w @ overlap @ w)

    near, guess = [5.4e19, 2.4e20, 1.6e21, 1.9, 1.4], [1e20, 5e20, 1e21, 1, 1]
    yield "hydrogen", hydrogen, near, guess, [(1e18, 1e23)] * 3 + [(-10, 10)] * 2


def _values(f: Objective, x: Array) -> list[float]:
    with np.errstate(all="ignore"):
        return [float(f(*np.asarray(x, float)))]


def _least(f: Objective, near: Sequence[float]) -> float:
    search = partial(optimize.minimize, method="Nelder-Mead", tol=1e-7, options={"maxfev": 5000})
    return float(search(lambda z: _values(f, z * near)[0], np.ones(len(near))).fun)


def cases() -> list[Case]:
    """Each problem twice: without bounds, and in a loose box."""
    found, none = [], np.empty(0)
    for name, f, near, guess, box in (*_fits(), *_designs()):
        values, least = partial(_values, f), _least(f, near)
        for kind, limits in ("open", [(-np.inf, np.inf)] * len(box)), ("boxed", box):
            x0, (lower, upper) = np.array(guess, float), np.array(limits, float).T.copy()
            found.append(Case(f"{name}, {kind}", values, x0, lower, upper, none, none, optimum=least))
    return found
