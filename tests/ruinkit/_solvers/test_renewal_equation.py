"""The two routes of the renewal solver against each other, and the forms of a tail that they use."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import ruinkit as rk
from ruinkit._solvers import renewal_equation
from ruinkit._solvers.tails import is_exponential, tail_table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("claims", "far"),
    [
        (rk.Gamma(shape=2.5, rate=2), 900),
        (rk.Lomax(shape=3, scale=2), 1e7),
        (stats.uniform(1, 1), 50),
    ],
)
def test_grids_agree_with_collocation(claims, far, monkeypatch):
    model, u = rk.CramerLundberg(rate=1, claims=claims, loading=0.2), [0.01, 1, 7.7, far]
    by_collocation = model.ruin_probability(u)
    monkeypatch.setattr(renewal_equation, "_MOST_ROUGH_POINTS", -1)
    by_grids = model.ruin_probability(u)
    assert (by_grids != by_collocation).any()
    assert_allclose(by_grids, by_collocation, rtol=1e-6)


def test_a_renewal_function_does_not_pass_off_half_a_jump(monkeypatch):
    monkeypatch.setattr(renewal_equation, "_MOST_HALVINGS", 7)
    waits = rk.ExcessOfLoss(retention=1).retained_law(rk.Exponential(mean=1))
    assert_allclose(rk.renewal_function(0.55, waits=waits), 0.55, rtol=1e-6)
    with pytest.warns(rk.AccuracyWarning):
        rk.renewal_function(2, waits=waits)


def test_a_total_on_a_lattice_is_tabulated_past_its_listed_atoms():
    total, x = rk.Compound(count=stats.poisson(2), claims=rk.Discrete(values=[1])), [0.5, 3, 70.5]
    assert_allclose(tail_table(total, 80)(np.array(x)), stats.poisson(2).sf(x), rtol=1e-8)


@pytest.mark.parametrize(
    "law",
    [
        rk.Gamma(shape=1.000001, rate=1),
        stats.expon(loc=1e-3),
        stats.truncexpon(600),
        rk.Mixture(laws=[rk.Exponential(mean=1), rk.Exponential(mean=1.001)], weights=[0.5, 0.5]),
        rk.ExcessOfLoss(retention=1).ceded_law(rk.Exponential(mean=1)),
    ],
)
def test_a_nearly_exponential_law_is_not_taken_for_one(law):
    assert not is_exponential(rk.as_law(law))


def test_the_slope_is_from_the_right_where_two_stretches_meet():
    # The first stretch ends at the median, which is an atom.
    laws = [rk.Discrete(values=[1, 2, 3, 5, 8]), stats.uniform(0, 6)]
    model = rk.CramerLundberg(rate=1, claims=rk.Mixture(laws=laws, weights=[0.9, 0.1]), loading=0.2)
    at, after, _ = model.ruin_sensitivity([3, 3 + 1e-9, 10])
    assert_allclose(at, after, rtol=1e-6)
