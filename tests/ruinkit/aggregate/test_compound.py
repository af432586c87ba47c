"""Compound against series, closed forms and enumeration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import ruinkit as rk

pytestmark = pytest.mark.filterwarnings("error")

UNIT = rk.Discrete(values=[1])
EXPONENTIAL = rk.Exponential(mean=1)


@pytest.mark.parametrize(
    ("count", "shape", "scale"),
    [
        (stats.poisson(0.01), 0.1, 1e9),
        (stats.poisson(3), 2, 1),
        (stats.poisson(1e4), 0.5, 1e-9),
        (stats.nbinom(0.3, 0.05), 2, 1),
        (stats.binom(5, 1), 0.5, 1),
        (stats.geom(0.3), 1e4, 1),  # nearly constant claims leave ripples
        (stats.logser(0.9), 2, 1),
        (stats.betabinom(10, 0.01, 9), 2, 1),
        (stats.randint(100, 3000), 2, 1),
    ],
)
def test_gamma_claims_match_their_series(count, shape, scale):
    n = np.arange(1, 12_000)
    p = count.pmf(n)
    shapes, p = shape * n[p > 1e-40], p[p > 1e-40]
    total = rk.Compound(count=count, claims=rk.Gamma(shape=shape, scale=scale))
    levels = 1 - count.sf(0) * np.array([0.999, 0.5, 0.005, 1e-9])
    x = total.ppf(levels)
    y = x[:, None] / scale
    tail = special.gammaincc(shapes, y) @ p
    excess = scale * (shapes * special.gammaincc(shapes + 1, y) @ p) - x * tail
    assert_allclose(tail, 1 - levels, rtol=1e-6)
    assert_allclose(total.sf(x), tail, rtol=1e-6)
    assert_allclose(total.cdf(x), count.pmf(0) + special.gammainc(shapes, y) @ p, rtol=1e-6)
    assert_allclose(total.stop_loss(x), excess, rtol=1e-6)
    assert_allclose(total.tvar(levels), x + excess / (1 - levels), rtol=1e-6)


def test_a_light_tail_keeps_its_digits_down_to_underflow():
    total = rk.Compound(count=stats.geom(0.2, loc=-1), claims=EXPONENTIAL)
    x = np.array([0, 1e-200, 1e-6, 1, 100, 3000, 1e300])
    assert_allclose(total.sf(x), 0.8 * np.exp(-0.2 * x), rtol=1e-8)
    assert_allclose(total.stop_loss(x), 4 * np.exp(-0.2 * x), rtol=1e-8)
    assert_allclose([total.mgf_limit, total.mgf(0.1), total.moment(3)], [0.2, 1.8, 600])
    assert total.mgf(0.3) == np.inf


@pytest.mark.parametrize("mean", [0.01, 4, 3e6])
def test_claims_without_a_mean(mean):
    """A sum of n Levy claims is n ** 2 times one of them."""
    n = np.arange(max(1, int(mean - 9 * mean**0.5)), int(mean + 9 * mean**0.5 + 30))
    x = max(mean, 1) ** 2 * np.array([0.3, 10, 1e6, 1e20])
    total = rk.Compound(count=stats.poisson(mean), claims=stats.levy())
    expected = special.erf(n / np.sqrt(2 * x[:, None])) @ stats.poisson.pmf(n, mean)
    assert_allclose(total.sf(x), expected, rtol=1e-6)
    assert total.mean() == total.var() == total.stop_loss(1) == total.tvar(0.9) == np.inf


def test_a_heavy_tail_is_one_large_claim_and_warns_when_out_of_reach():
    claims = rk.Lomax(shape=3, scale=2)
    total = rk.Compound(count=stats.poisson(10), claims=claims)
    assert_allclose(total.sf(1e6), 10 * claims.sf(1e6 - 10), rtol=1e-7)
    assert_allclose(total.stop_loss(1e6), 10 * claims.stop_loss(1e6 - 10), rtol=1e-7)
    assert total.skewness() == np.inf
    with pytest.warns(rk.AccuracyWarning):
        total.sf(1e14)


def test_a_heavy_tail_just_above_the_mean_of_millions_of_claims():
    claims = rk.Lomax(shape=3, scale=2)
    total = rk.Compound(count=stats.poisson(5e6), claims=claims)
    # The other claims' variance gives the next term of the one-claim approximation.
    expected = 5e6 * claims.sf(2e6) * (1 + 6 * total.var() / 2e6**2)
    assert_allclose(total.sf(7e6), expected, rtol=1e-6)


@pytest.mark.parametrize("mean", [0.01, 744, 5e6])
def test_constant_claims_give_the_count(mean):
    count = stats.poisson(mean)
    total = rk.Compound(count=count, claims=rk.Discrete(values=[0.1]))
    k = np.maximum(np.floor(mean + mean**0.5 * np.linspace(-4, 4, 9)), 0)
    assert_allclose(total.cdf(0.1 * k), count.cdf(k), rtol=1e-10)
    assert_allclose(total.sf(0.1 * k + 0.05), count.sf(k), rtol=1e-10)
    assert_allclose(total.ppf(0.995), 0.1 * count.ppf(0.995), rtol=1e-14)
    values, masses = total.atoms()
    assert_allclose([masses.sum(), masses @ values], [1, 0.1 * mean], rtol=1e-10)


@pytest.mark.parametrize(("mean", "large"), [(0.1, 2**0.5), (100, 2**0.5), (5, 3), (100, 1e6)])
def test_two_amounts_are_two_poisson_counts(mean, large):
    claims = rk.Discrete(values=[0, 1, large], probabilities=[0.5, 0.35, 0.15])
    total = rk.Compound(count=stats.poisson(2 * mean), claims=claims)
    levels, n = np.array([0.95, 1 - 1e-9]), np.arange(200)

    def tail(x):
        ones = np.floor(x[:, None] - large * n + 1e-7)
        return stats.poisson.sf(ones, 0.7 * mean) @ stats.poisson.pmf(n, 0.3 * mean)

    x = total.ppf(levels)
    assert np.all((tail(x) <= 1 - levels) & (tail(x - 1e-5) > 1 - levels))
    assert_allclose(total.sf(x), tail(x), rtol=1e-9)


@pytest.mark.parametrize("shape", [0.3, 2])
def test_capped_claims_at_their_first_jump(shape):
    """Below the cap nothing changes, and at it one capped claim alone adds an atom."""
    count, claims = stats.poisson(3), rk.Gamma(shape=shape, rate=1)
    capped = rk.ExcessOfLoss(retention=0.5).retained_law(claims)
    total, whole = rk.Compound(count=count, claims=capped), rk.Compound(count=count, claims=claims)
    x, atom = np.array([0.2, 0.5 - 1e-9, 0.5]), count.pmf(1) * claims.sf(0.5)
    assert_allclose(total.sf(x), whole.sf(x) - [0, 0, atom], rtol=1e-6)
    assert_allclose(total.stop_loss(x) - total.mean(), whole.stop_loss(x) - whole.mean(), rtol=1e-6)
    assert total.ppf(total.cdf(0.5) - atom / 2) == 0.5


@pytest.mark.parametrize("claims", [rk.Discrete(values=[0.1, 1, 2**0.5]), stats.uniform(1, 1)])
def test_far_below_the_mean_of_many_claims(claims):
    total = rk.Compound(count=stats.binom(1500, 0.5), claims=claims)
    assert max(total.cdf(share * total.mean()) for share in (0.1, 0.15, 0.3, 0.5)) < 1e-16
    close = rk.moment_approximation(total, method="translated gamma")
    assert_allclose(total.ppf([0.01, 0.4]), close.ppf([0.01, 0.4]), rtol=1e-4)


def test_claims_that_are_nearly_always_zero_thin_the_count():
    ceded = rk.ExcessOfLoss(retention=14).ceded_law(EXPONENTIAL)
    total = rk.Compound(count=stats.poisson(1e6), claims=ceded)
    thinned = rk.Compound(count=stats.poisson(1e6 * np.exp(-14)), claims=EXPONENTIAL)
    x = [0, 0.01, 1, 30]
    assert_allclose(total.sf(x), thinned.sf(x), rtol=1e-8)


def test_no_mass_is_lost_and_no_probability_is_negative():
    total = rk.Compound(count=stats.poisson(0.22), claims=rk.Lognormal(mu=0, sigma=2))
    cdf = total.cdf(np.geomspace(1e-3, 1e9, 60))
    assert_allclose(cdf[-1], 1, rtol=1e-14)
    assert np.all(np.diff(cdf) >= -1e-15)
    lattice = rk.Compound(count=stats.poisson(20), claims=UNIT)
    assert_allclose(lattice.cdf(4) - lattice.cdf(3), stats.poisson.pmf(4, 20), rtol=1e-10)


def test_tvar_at_an_atom_is_not_the_mean_beyond_var():
    claims = rk.Discrete(values=[1, 2], probabilities=[0.8, 0.2])
    total = rk.Compound(count=stats.bernoulli(0.5), claims=claims)
    assert total.ppf([0, 0.5, 0.8, 0.9, 0.91, 1]).tolist() == [0, 0, 1, 1, 2, 2]
    assert_allclose(total.tvar([0, 0.8, 1]), [0.6, 1.5, 2], rtol=1e-12)


@pytest.mark.parametrize(
    "count", [stats.binom(9, 0.3, loc=2), stats.nbinom(2, 0.4), stats.hypergeom(30, 9, 12)]
)
def test_moments_match_the_listed_law_and_the_draws(count):
    total = rk.Compound(count=count, claims=rk.Discrete(values=[0, 1, 5]))
    values, masses = total.atoms()
    centred = values - masses @ values
    assert_allclose([total.moment(k) for k in (1, 4)], [masses @ values, masses @ values**4], 1e-8)
    assert_allclose(total.var(), masses @ centred**2)
    assert_allclose(total.skewness(), masses @ centred**3 / total.std() ** 3)
    draws = total.rvs(300_000, seed=1)
    assert abs(draws.mean() - total.mean()) < 4 * stats.sem(draws)


@pytest.mark.parametrize(
    ("count", "claims"),
    [(stats.poisson(0), rk.Lomax(shape=1, scale=1)), (stats.poisson(3), rk.Discrete(values=[0]))],
)
def test_a_total_that_is_always_zero(count, claims):
    total = rk.Compound(count=count, claims=claims)
    assert (total.mean(), total.var(), total.ppf(0.9), total.tvar(0.9), total.sf(0)) == (0,) * 5


def test_shapes_and_edges():
    total = rk.Compound(count=stats.poisson(2), claims=EXPONENTIAL)
    assert type(total.sf(1)) is type(total.tvar(0.5)) is float
    assert total.tvar(np.full((2, 3), 0.5)).shape == (2, 3)
    assert total.cdf([]).shape == total.ppf([]).shape == (0,)
    assert_allclose(total.cdf([-1, 0, np.inf]), [0, np.exp(-2), 1])
    assert repr(total) == "Compound(count=poisson(2), claims=Exponential(rate=1)) with mean 2"


@pytest.mark.parametrize(
    "count",
    [
        3,
        stats.norm(),
        stats.poisson,
        stats.poisson(-1),
        stats.poisson(1, loc=-1),
        stats.poisson([1, 2]),
        stats.skellam(1, 1),
        stats.randint(0, 3, loc=0.5),
        rk.Discrete(values=[1.5]),
    ],
)
def test_bad_counts_are_named(count):
    with pytest.raises(ValueError, match="count"):
        rk.Compound(count=count, claims=EXPONENTIAL)


def test_a_law_with_a_lumped_tail_warns_beyond_its_list():
    total = rk.Compound(count=stats.poisson(1), claims=stats.zipf(2.5))
    with pytest.warns(rk.AccuracyWarning, match="approximate"):
        total.sf(1e8)


def test_the_probability_of_an_exact_total():
    claims = rk.Discrete(values=[100, 500, 1000], probabilities=[0.8, 0.16, 0.04])
    total = rk.Compound(count=stats.poisson(5), claims=claims)
    expected = np.exp(-5) * np.array([0, 1, 4 * 0.8 + 4**6 / 720, 0, 0])
    assert_allclose(total.pmf([-100, 0, 600, 650, np.inf]), expected, rtol=1e-10)
    k = np.array([0, 3, 50, 200])
    counted = rk.Compound(count=stats.poisson(50), claims=rk.Discrete(values=[0.1]))
    assert_allclose(counted.pmf(0.1 * k), stats.poisson.pmf(k, 50), rtol=1e-8)


def test_exact_totals_off_a_lattice():
    total = rk.Compound(count=stats.poisson(2), claims=rk.Discrete(values=[1, 2**0.5]))
    assert_allclose(total.pmf([2 + 2**0.5, 2.5]), [np.exp(-2) / 2, 0], rtol=1e-12)
    capped = rk.ExcessOfLoss(retention=1).retained_law(EXPONENTIAL)
    total = rk.Compound(count=stats.poisson(2), claims=capped)
    assert_allclose(total.pmf([0.5, 2]), [0, np.exp(-2) * 2 * np.exp(-2)], rtol=1e-12)
    sample = rk.Discrete(values=np.random.default_rng(0).uniform(1, 2, 500))
    with pytest.warns(rk.AccuracyWarning, match="exactly x"):
        rk.Compound(count=stats.poisson(5), claims=sample).pmf(sample.values[:5].sum())


def test_far_quantiles_and_limited_means():
    total, d = rk.Compound(count=stats.geom(0.2, loc=-1), claims=EXPONENTIAL), np.array([1e-6, 9])
    assert_allclose(total.isf([0.9, 1e-40]), [0, 5 * np.log(0.8e40)], rtol=1e-8)
    assert_allclose(total.limited_mean(d), -4 * np.expm1(-0.2 * d), rtol=1e-7)
    no_mean = rk.Compound(count=stats.bernoulli(0.5), claims=rk.Lomax(shape=1, scale=1))
    assert_allclose(no_mean.limited_mean(9), np.log(10) / 2, rtol=1e-7)


def test_a_mixed_count_mixes_the_totals():
    counts = [stats.poisson(1), stats.geom(0.1)]
    mixed = rk.Compound(count=rk.Mixture(laws=counts, weights=[0.5, 0.5]), claims=EXPONENTIAL)
    each = [rk.Compound(count=count, claims=EXPONENTIAL).sf([4, 90]) for count in counts]
    assert_allclose(mixed.sf([4, 90]), np.mean(each, axis=0), rtol=1e-7)
