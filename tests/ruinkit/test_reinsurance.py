"""Treaties, and the laws of the retained and the ceded parts."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ruinkit as rk

LAWS = [
    rk.Exponential(mean=1),
    rk.Gamma(shape=0.3, rate=0.3),
    rk.Lognormal(mu=0, sigma=1),
    rk.Lomax(shape=3.5, scale=2),
    rk.Weibull(shape=0.5, scale=0.5),
    rk.PhaseType(initial=[0.9, 0.1], generator=[[-2, 0], [0, -0.2]]),
    rk.Discrete(values=[0, 0.7, 1.5, 4.1]),
    rk.as_law(stats.uniform(0.5, 2)),
    rk.as_law(stats.invgauss(1)),
    rk.as_law(stats.geom(0.4)),
]
TREATIES = [
    rk.QuotaShare(retained=0.3),
    rk.ExcessOfLoss(retention=1.5),
    rk.ExcessOfLoss(retention=0.75, limit=0.75),
]


@cache
def density(index, x):
    """The integrals over one law meet the same points again and again."""
    return LAWS[index].pdf(x)


def expect(function, law):
    values, probabilities = law.atoms()
    if len(values):
        return probabilities @ function(values)
    cuts = np.clip([0, 0.75, 1.15, 1.5, 1.9, 20, np.inf], *law.support())
    index = LAWS.index(law)
    return sum(
        integrate.quad(lambda x: function(x) * density(index, x), a, b, epsabs=0, epsrel=1e-10)[0]
        for a, b in pairwise(cuts)
    )


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("treaty", TREATIES, ids=repr)
@pytest.mark.parametrize("side", [0, 1], ids=["retained", "ceded"])
def test_the_parts_agree_with_integration_over_the_whole_claim(law, treaty, side):
    part = (treaty.retained_law, treaty.ceded_law)[side](law)
    r = min(law.mgf_limit / 4, 0.3) or -0.5

    def mean_of(function):
        return pytest.approx(expect(lambda x: function(treaty.split(x)[side]), law), rel=1e-8)

    assert part.mean() == mean_of(lambda y: y)
    assert part.moment(3) == mean_of(lambda y: y**3)
    assert part.stop_loss(0.4) == mean_of(lambda y: np.maximum(y - 0.4, 0))
    assert part.mgf(r) == mean_of(lambda y: np.exp(np.minimum(r * y, 600)))
    draws, x = part.rvs(20_000, seed=1), np.array([0, 0.2, 1, 1.5])
    assert part.sf(x) == pytest.approx((draws[:, None] > x).mean(axis=0), abs=0.015)
    assert part.cdf(x) + part.sf(x) == pytest.approx(1)
    assert part.cdf(part.ppf(0.9)) >= 0.9 - 1e-9
    values, probabilities = (array[:30] for array in part.atoms())
    jumps = part.sf(np.nextafter(values, -1)) - part.sf(values)
    assert jumps == pytest.approx(probabilities, abs=1e-12)


@pytest.mark.parametrize("law", LAWS[:7], ids=repr)
def test_families_are_closed_under_a_quota_share(law):
    assert type(rk.QuotaShare(retained=0.3).retained_law(law)) is type(law)


def test_tails_keep_their_class():
    treaty = rk.ExcessOfLoss(retention=2)
    assert treaty.ceded_law(stats.geom(0.5)).mgf_limit == pytest.approx(math.log(2))
    assert treaty.ceded_law(rk.Lomax(shape=1.5, scale=1)).var() == np.inf
    assert treaty.price(rk.Lomax(shape=1, scale=1)) == np.inf
    assert treaty.retained_law(rk.Lomax(shape=1, scale=1)).mean() == pytest.approx(math.log(3))
    assert isinstance(treaty.retained_law(stats.poisson(3)), rk.Discrete)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("level", [1e-6, 2, 100])
def test_the_excess_of_an_exponential_claim_has_no_memory(unit, level):
    claims, chance = rk.Gamma(shape=1, scale=unit), math.exp(-level)
    treaty = rk.ExcessOfLoss(retention=level * unit)
    ceded = treaty.ceded_law(claims)
    assert treaty.retained_law(claims).mean() / unit == pytest.approx(
        -math.expm1(-level), rel=1e-11
    )
    assert ceded.moment(2) / (chance * unit**2) == pytest.approx(2, rel=1e-9)
    assert ceded.tail_transform(0.999 / unit) / (chance * unit) == pytest.approx(1000, rel=1e-9)
    model = rk.CramerLundberg(rate=1, claims=ceded, loading=0.25)
    assert model.ruin_probability(30 * unit) == pytest.approx(0.8 * math.exp(-6), rel=1e-8)
    assert model.adjustment_coefficient() * unit == pytest.approx(0.2, rel=1e-9)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
@pytest.mark.parametrize("cap", [0.5, 30, 1e4])
def test_ruin_with_capped_heavy_claims(shape, cap):
    kept = rk.ExcessOfLoss(retention=cap).retained_law(rk.Lomax(shape=shape, scale=1))
    model = rk.CramerLundberg(rate=1, claims=kept, loading=0.2)

    def balance(r):
        def integrand(s):  # s = log(1 + x)
            return np.exp(r * np.expm1(s) + (1 - shape) * s)

        return (
            integrate.quad(integrand, 0, np.log1p(cap), epsrel=1e-12, limit=200)[0] - model.premium
        )

    gamma = model.adjustment_coefficient()
    assert gamma == pytest.approx(
        optimize.brentq(balance, gamma / 2, 2 * gamma, xtol=1e-18), rel=1e-9
    )
    u = 5 * kept.mean()
    lower, upper = model.ruin_bounds(u)
    assert lower <= model.ruin_probability(u) <= upper


@pytest.mark.parametrize("cap", [0.5, 30])
def test_capped_claims_obey_cramers_estimate(cap):
    kept = rk.ExcessOfLoss(retention=cap).retained_law(rk.Lomax(shape=3, scale=1))
    model, far = rk.CramerLundberg(rate=1, claims=kept, loading=0.2), 40 * cap
    estimate = model.cramer_constant() * math.exp(-model.adjustment_coefficient() * far)
    assert model.ruin_probability(far) / estimate == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("law", LAWS[:5], ids=repr)
def test_below_the_retention_survival_changes_only_by_a_factor(law):
    # There both models have the same renewal equation, with different starting values.
    kept, u = rk.ExcessOfLoss(retention=3).retained_law(law), np.linspace(0, 3, 7)
    gross, net = (rk.CramerLundberg(rate=1, claims=x, premium=2) for x in (law, kept))
    ratio = (1 - net.ruin_probability(u)) / (1 - gross.ruin_probability(u))
    assert ratio == pytest.approx(ratio[0], rel=1e-8)


def test_a_treaty_that_destroys_net_profit_makes_ruin_certain():
    gross = rk.CramerLundberg(rate=2, claims=rk.Exponential(mean=1), loading=0.2)
    for treaty in (rk.QuotaShare(retained=0.3), rk.ExcessOfLoss(retention=0.01)):
        net = gross.reinsured(treaty, loading=0.4)
        assert net.ruin_probability(1000) == 1
        assert net.required_capital(0.01) == np.inf


def test_treaties_that_cede_nothing_change_nothing():
    gross = rk.CramerLundberg(rate=2, claims=rk.Lomax(shape=0.5, scale=1), premium=3)
    for treaty in (rk.QuotaShare(retained=1), rk.ExcessOfLoss(retention=np.inf)):
        assert gross.reinsured(treaty, loading=0.4) == gross


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("fraction", [1, 0.9, 1e-4, 0])
def test_the_retention_for_a_premium_costs_that_premium(law, fraction):
    premium = 1.3 * fraction * law.mean()
    treaty = rk.StopLoss.for_premium(law, premium=premium, loading=0.3)
    assert treaty.price(law, loading=0.3) == pytest.approx(premium, rel=1e-9)


@pytest.mark.parametrize("claims", [LAWS[0], LAWS[2], rk.Lomax(shape=5, scale=1)], ids=repr)
@pytest.mark.parametrize("level", [0.7, 0.999])
def test_the_variances_under_a_stop_loss_add_up(claims, level):
    total = rk.Compound(count=stats.poisson(20), claims=claims)
    treaty = rk.StopLoss(retention=total.ppf(level))
    kept, ceded = treaty.retained_law(total), treaty.ceded_law(total)
    covariance = (treaty.retention - kept.mean()) * ceded.mean()
    assert ceded.var() == pytest.approx(total.var() - kept.var() - 2 * covariance, rel=1e-5)


def test_the_ceded_total_is_that_of_the_large_claims_alone():
    ceded = rk.ExcessOfLoss(retention=6).ceded_law(rk.Lomax(shape=1.5, scale=2))
    every = rk.Compound(count=stats.poisson(80), claims=ceded)
    large = rk.Compound(count=stats.poisson(10), claims=rk.Lomax(shape=1.5, scale=8))
    x = np.array([0, 10, 200, 1e5])
    assert every.sf(x) == pytest.approx(large.sf(x), rel=1e-6)


def test_a_layer_with_a_limit():
    treaty = rk.ExcessOfLoss(retention=1, limit=2)
    net = MODEL.reinsured(treaty, loading=0.3)
    found = net.premium, net.ruin_probability(0), net.adjustment_coefficient()
    assert found == pytest.approx((0.786480, 0.867038, 0.245510), abs=5e-7)
    no_mean = rk.Lomax(shape=1, scale=1)
    assert treaty.price(no_mean) == pytest.approx(math.log(2), rel=1e-12)
    assert treaty.retained_law(no_mean).mean() == np.inf
    bought = rk.ExcessOfLoss.for_premium(no_mean, premium=math.log(2), limit=2)
    assert (bought.retention, bought.limit) == pytest.approx((1, 2), rel=1e-10)


MODEL = rk.CramerLundberg(rate=1, claims=LAWS[0], loading=0.2)
NO_MEAN = rk.CramerLundberg(rate=1, claims=rk.Lomax(shape=1, scale=1), premium=2)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("retained", lambda: rk.QuotaShare(retained=60)),
        ("retention", lambda: rk.ExcessOfLoss(retention=-1)),
        ("retention", lambda: rk.StopLoss(retention=np.nan)),
        ("limit", lambda: rk.ExcessOfLoss(retention=1, limit=-1)),
        ("amounts", lambda: TREATIES[0].split([-1])),
        ("claims", lambda: TREATIES[0].retained_law(stats.norm())),
        ("claims", lambda: rk.StopLoss.for_premium(NO_MEAN.claims, premium=1)),
        ("premium", lambda: rk.StopLoss.for_premium(LAWS[0], premium=1.1)),
        ("loading", lambda: MODEL.reinsured(TREATIES[0], loading=np.nan)),
        ("treaty", lambda: MODEL.reinsured(0.5, loading=0.3)),
        ("treaty", lambda: MODEL.reinsured(rk.StopLoss(retention=2), loading=0.3)),
        ("treaty", lambda: MODEL.reinsured(rk.QuotaShare(retained=0), loading=0.3)),
        ("treaty", lambda: NO_MEAN.reinsured(TREATIES[1], loading=0.3)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()
