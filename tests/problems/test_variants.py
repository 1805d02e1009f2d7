import numpy as np
import pytest

import optassay
from optassay.judge.protocols import PROTOCOLS, Criteria
from optassay.problems import CATALOGUE
from optassay.problems.variants import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_carried_along(kind):
    for name in set(CATALOGUE) - {"g20"}:
        variant = optassay.problem(f"{name}~{kind}")
        for rules in PROTOCOLS.values():
            criteria = Criteria(variant, rules)
            point = criteria.judge(variant, variant.optimum.x)
            assert criteria.succeeds(point), (name, rules.name)
            assert point.f >= criteria.challenge


def test_a_shift_moves_the_optimum_off_the_centre():
    variant = optassay.problem("g12~shifted")
    share = (variant.optimum.x - variant.lower) / (variant.upper - variant.lower)
    assert np.all(np.abs(share - 0.5) > 0.1)


def test_a_permutation_is_never_the_identity():
    for name in ("g06", "g08", "g24", "p1"):
        assert optassay.optimum(f"{name}~permuted").x.tolist() == optassay.optimum(name).x[::-1].tolist()


def test_rescaling_leaves_the_violation_as_it_was():
    original, variant = optassay.problem("g05"), optassay.problem("g05~rescaled")
    points = [
        Criteria(p, PROTOCOLS["standard"]).judge(p, 0.3 * p.lower + 0.7 * p.upper)
        for p in (original, variant)
    ]
    assert points[1].violation == pytest.approx(points[0].violation)
    assert points[1].f == pytest.approx(points[0].f * variant.f_factor)
    assert not np.allclose(variant.upper, original.upper)
