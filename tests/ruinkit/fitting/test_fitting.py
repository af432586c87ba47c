"""Fits against SciPy's densities and optimiser, and the laws and intervals that they give."""

import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import ruinkit as rk
from ruinkit.display.diagnostics import mean_excess_plot, qq_plot
from ruinkit.fitting import bootstrap
from ruinkit.fitting.generalised_pareto import GeneralisedPareto

pytestmark = pytest.mark.filterwarnings("error")

IN_SCIPY = {
    rk.Exponential: lambda mean: stats.expon(scale=mean),
    rk.Gamma: lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    rk.Lognormal: lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    rk.Lomax: lambda shape, scale: stats.lomax(shape, scale=scale),
    rk.Weibull: lambda shape, scale: stats.weibull_min(shape, scale=scale),
}
TRUTHS = [
    (rk.Exponential, {"mean": 2}),
    (rk.Gamma, {"shape": 0.6, "rate": 2}),
    (rk.Gamma, {"shape": 30, "rate": 2}),
    (rk.Lognormal, {"mu": 1, "sigma": 1.2}),
    (rk.Lomax, {"shape": 2.5, "scale": 3}),
    (rk.Weibull, {"shape": 0.5, "scale": 2}),
    (rk.Weibull, {"shape": 4, "scale": 2}),
]


def log_likelihood(fit, values):
    law = IN_SCIPY[fit.family](*values)
    terms = np.where(fit.amounts < fit.limit, law.logpdf(fit.amounts), law.logsf(fit.amounts))
    return (terms - law.logsf(fit.threshold)).sum()


@pytest.fixture(scope="module")
def danish(book):
    return rk.read_claims(book / "chapters" / "data" / "danish_fire.csv").amounts


@pytest.mark.parametrize(("family", "truth"), TRUTHS)
@pytest.mark.parametrize(("unseen", "uncapped"), [(0, 1), (0.4, 1), (0, 0.6), (0.2, 0.9)])
def test_a_fit_finds_the_maximum_and_the_true_law(family, truth, unseen, uncapped):
    law = family(**truth)
    threshold, limit = law.ppf([unseen, uncapped])
    amounts = np.minimum(law.rvs(2000, seed=1), limit)
    fit = rk.fit_claims(amounts[amounts > threshold], family, threshold=threshold, limit=limit)
    found, true = np.array(list(fit.parameters.values())), np.array(list(truth.values()), float)
    search = optimize.minimize(
        lambda logs: -log_likelihood(fit, np.exp(logs)),
        np.log(true),
        method="Nelder-Mead",
        tol=1e-6,
    )
    assert not fit.at_limit
    assert stats.kstest(fit.law.rvs(2000, seed=2), fit.law.cdf).pvalue > 1e-3
    assert_allclose(found, np.exp(search.x), rtol=1e-5)
    assert_allclose(fit.log_likelihood, log_likelihood(fit, found), rtol=1e-11)
    assert (
        0 <= 2 * (fit.log_likelihood - log_likelihood(fit, true)) < stats.chi2.ppf(0.999, len(true))
    )


def test_the_danish_ranking(danish):
    fits = rk.compare_fits(danish, threshold=1)
    assert [fit.name for fit in fits] == ["Lomax", "Lognormal", "Weibull", "Gamma", "Exponential"]
    assert [fit.name for fit in fits if fit.at_limit] == ["Gamma"]
    for fit in fits:
        assert_allclose(
            fit.aic, 2 * len(fit.parameters) - 2 * log_likelihood(fit, fit.parameters.values())
        )


@pytest.mark.parametrize("family", IN_SCIPY)
def test_the_fitted_law_is_the_conditional_one(danish, family):
    fit = rk.fit_claims(danish, family, threshold=1)
    law, whole = fit.law, IN_SCIPY[family](*fit.parameters.values())
    x = np.array([1, 1.5, 4, 20])
    assert_allclose(law.sf(x), whole.sf(x) / whole.sf(1), rtol=1e-10)
    assert_allclose(law.pdf(x), whole.pdf(x) / whole.sf(1), rtol=1e-10)
    assert_allclose(law.ppf(law.cdf(x)), x, rtol=1e-9)
    assert (law.cdf(0.5), law.pdf(0.5)) == (0, 0)
    assert_allclose(
        law.stop_loss([0, 4]),
        [1 + integrate.quad(law.sf, 1, np.inf)[0], integrate.quad(law.sf, 4, np.inf)[0]],
        rtol=1e-7,
    )
    second = (
        np.inf if family is rk.Lomax else integrate.quad(lambda x: x * x * law.pdf(x), 1, np.inf)[0]
    )
    assert_allclose(law.moment(2), second, rtol=1e-7)
    model = rk.CramerLundberg(rate=1, claims=law, loading=0.2)
    lower, upper = model.ruin_bounds(30)
    assert lower <= model.ruin_probability(30) <= upper
    if law.mgf_limit:
        gamma = model.adjustment_coefficient()
        mgf = integrate.quad(lambda x: np.exp(gamma * x) * law.pdf(x), 1, 500)[0]
        assert_allclose([law.mgf(gamma), 1 + model.premium * gamma], mgf, rtol=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_money_does_not_matter(danish, unit):
    for fit in rk.compare_fits(danish, threshold=1):
        other = rk.fit_claims(unit * danish, fit.family, threshold=unit)
        assert_allclose(other.law.ppf([0.5, 0.999]) / unit, fit.law.ppf([0.5, 0.999]), rtol=1e-5)
        assert_allclose(other.log_likelihood + len(danish) * np.log(unit), fit.log_likelihood)


@pytest.mark.parametrize(
    "source",
    [
        stats.uniform(1, 1),
        stats.pareto(0.6),
        stats.pareto(12),
        stats.expon(1000),
        stats.lognorm(4),
        stats.norm(1e6, 1e3),
    ],
)
@pytest.mark.parametrize("count", [3, 300])
def test_every_family_copes_with_data_that_do_not_suit_it(source, count):
    amounts = source.rvs(count, random_state=2)
    least, middle = amounts.min(), np.median(amounts)
    bounds = [(0, np.inf), (least / 2, np.inf), (least, np.inf), (0, middle), (least, middle)]
    for threshold, limit in bounds:
        for fit in rk.compare_fits(np.minimum(amounts, limit), threshold=threshold, limit=limit):
            assert np.isfinite(fit.aic)
            assert fit.law.mean() > threshold
            assert_allclose(fit.law.cdf(fit.law.ppf([0.3, 0.9])), [0.3, 0.9], rtol=1e-6)


def test_a_minute_threshold_hardly_matters():
    amounts = stats.lognorm(4).rvs(500, random_state=1)
    whole, cut = (rk.fit_claims(amounts, rk.Gamma, threshold=d) for d in (0, 1e-200))
    assert_allclose(list(cut.parameters.values()), list(whole.parameters.values()), rtol=1e-5)


def test_light_tails_push_the_lomax_law_to_its_exponential_limit():
    amounts = rk.Gamma(shape=3, rate=1).rvs(200, seed=3)
    fit = rk.fit_claims(amounts, rk.Lomax)
    assert fit.at_limit
    assert_allclose(fit.law.sf(5), np.exp(-5 / amounts.mean()), rtol=1e-3)


@pytest.mark.parametrize(
    ("amounts", "family", "threshold", "name"),
    [
        ([1, np.nan], rk.Gamma, 0, "amounts"),
        ([0, 1, 2], rk.Gamma, 0, "amounts"),
        ([2, 2], rk.Gamma, 0, "amounts"),
        ([], rk.Gamma, 0, "amounts"),
        ([1, 2], rk.Gamma, 1.5, "threshold"),
        ([1, 2], rk.Gamma, -1, "threshold"),
        ([1, 2], rk.Exponential(mean=1), 0, "family"),
    ],
)
def test_bad_input_is_named(amounts, family, threshold, name):
    with pytest.raises(ValueError, match=name):
        rk.fit_claims(amounts, family, threshold=threshold)


def test_capped_claims_are_censored_in_the_fit_and_in_its_bootstrap():
    fit = rk.fit_claims([200, 500, 800, 1000, 1000], rk.Exponential, limit=1000)
    assert_allclose(fit.law.mean(), 3500 / 3)
    amounts = np.minimum(rk.Exponential(mean=2).rvs(1000, seed=4), 1)
    fit = rk.fit_claims(amounts, rk.Exponential, limit=1)
    mean = fit.bootstrap(lambda fit: fit.law.mean(), seed=5)
    assert 1.5 < mean.lower < 2 < mean.upper < 2.5


@pytest.mark.parametrize("limit", [2, 0, np.nan, [3, 4], "3"])
def test_a_bad_limit_is_named(limit):
    with pytest.raises(ValueError, match="limit"):
        rk.fit_claims([1, 2, 3], rk.Gamma, limit=limit)


@pytest.mark.parametrize(
    ("threshold", "count", "shape", "scale"), [(10, 109, 0.4970, 6.975), (20, 36, 0.6842, 9.635)]
)
@pytest.mark.parametrize("unit", [1, 1e9])
def test_the_danish_tail(danish, threshold, count, shape, scale, unit):
    fit = rk.fit_tail(unit * danish, threshold=unit * threshold)
    assert_allclose(list(fit.parameters.values()), [shape, unit * scale], rtol=1e-4)
    assert f"fitted to {count} of 2167 claims" in repr(fit)
    x = np.array([1.5, 5, threshold])
    assert_allclose(fit.law.sf(unit * x), (danish > x[:, None]).mean(axis=1))
    far = count / 2167 * stats.genpareto.sf(100, shape, threshold, scale)
    assert_allclose(fit.law.sf(unit * 100), far, rtol=1e-3)


@pytest.mark.parametrize("shape", [-0.6, -0.2, 0, 0.3, 1.5])
@pytest.mark.parametrize("uncapped", [1, 0.8])
def test_a_tail_fit_agrees_with_scipy(shape, uncapped):
    source = stats.genpareto(shape, scale=2)
    limit = source.ppf(uncapped)
    excesses = np.minimum(source.rvs(400, random_state=1), limit)
    fit = rk.fit_tail(np.append(5 + excesses, [1, 5]), threshold=5, limit=5 + limit)
    data = stats.CensoredData.right_censored(excesses, excesses == limit)
    xi, _, sigma = stats.genpareto.fit(data, shape, floc=0, scale=2)
    assert_allclose(list(fit.parameters.values()), [xi, sigma], atol=3e-4)
    found = stats.genpareto(xi, scale=sigma)
    terms = np.where(excesses < limit, found.logpdf(excesses), found.logsf(excesses))
    assert_allclose(fit.log_likelihood, terms.sum(), rtol=1e-7)


@pytest.mark.parametrize("shape", [-1, -0.3, 0, 0.3])
def test_the_law_of_the_tail_agrees_with_scipy(shape):
    law = GeneralisedPareto(shape=shape, scale=2, threshold=5)
    other, x = stats.genpareto(shape, 5, 2), np.array([4, 5.5, 6.9, 30])
    for method in ("sf", "cdf", "pdf"):
        assert_allclose(getattr(law, method)(x), getattr(other, method)(x))
    assert_allclose(law.ppf([0, 0.3, 0.999, 1]), other.ppf([0, 0.3, 0.999, 1]))
    assert_allclose(law.isf([0.7, 1e-20]), other.isf([0.7, 1e-20]))
    assert_allclose([law.mean(), law.var()], other.stats())
    assert_allclose(law.stop_loss(6), integrate.quad(other.sf, 6, other.support()[1])[0])


def test_a_tail_fit_serves_in_a_model_and_in_the_bootstrap(danish):
    fit = rk.fit_tail(danish, threshold=10)
    model = rk.CramerLundberg(rate=197, claims=fit.law, loading=0.1)
    lower, upper = model.ruin_bounds(500)
    assert lower <= model.ruin_probability(500) <= upper
    shape = fit.bootstrap(lambda fit: fit.parameters["shape"], seed=1)
    assert_allclose(shape.upper - shape.lower, 2 * 1.645 * 1.497 / np.sqrt(109), rtol=0.2)


def test_evenly_spread_excesses_stop_at_the_uniform_law():
    fit = rk.fit_tail([1, 2, 3, 4, 5], threshold=0)
    assert fit.at_limit
    assert_allclose(list(fit.parameters.values()), [-1, 5])


@pytest.mark.parametrize(
    ("amounts", "message"), [([1, 2, 3, 4], "leaves 2 of the 4"), ([1, *[3] * 9], "all alike:")]
)
def test_too_few_excesses_are_refused(amounts, message):
    with pytest.raises(ValueError, match=f"threshold = 2 .*{message}"):
        rk.fit_tail(amounts, threshold=2)


def test_the_bootstrap_matches_normal_theory():
    amounts = rk.Exponential(mean=2).rvs(1000, seed=4)
    fit, z = rk.fit_claims(amounts, rk.Exponential), stats.norm.ppf(0.95)
    mean = fit.bootstrap(lambda fit: fit.law.mean(), resamples=1999, seed=5)
    assert_allclose(mean.upper - mean.lower, 2 * z * amounts.std() / np.sqrt(1000), rtol=0.07)
    total = fit.bootstrap(lambda fit: fit.amounts.sum(), resamples=1999, poisson_count=True, seed=5)
    assert_allclose(total.upper - total.lower, 2 * z * np.sqrt((amounts**2).sum()), rtol=0.07)


def test_an_interval_for_capital_may_be_unbounded():
    fit = rk.fit_claims(rk.Exponential(mean=1).rvs(30, seed=6), rk.Exponential)

    def capital(refit):
        return rk.CramerLundberg(
            rate=1, claims=refit.law, premium=1.1 * fit.law.mean()
        ).required_capital(0.01)

    interval = fit.bootstrap(capital, resamples=39, seed=7)
    assert interval.lower < interval.value < interval.upper == np.inf
    assert fit.bootstrap(capital, resamples=39, seed=7).lower == interval.lower


@pytest.mark.parametrize(
    "options", [{"level": 90}, {"resamples": 5}, {"resamples": 10**9}, {"seed": "x"}]
)
def test_bad_bootstrap_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rk.fit_claims([1, 2], rk.Exponential).bootstrap(lambda fit: 1, **options)


@pytest.mark.parametrize(
    ("watched", "installed", "wanted"),
    [(True, True, True), (False, True, True), (True, False, True), (True, True, False)],
)
def test_a_progress_bar_needs_a_watcher_and_tqdm(capsys, monkeypatch, watched, installed, wanted):
    monkeypatch.setattr(bootstrap, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    if not installed:
        monkeypatch.setitem(sys.modules, "tqdm", None)
    rk.fit_claims([1, 2], rk.Exponential).bootstrap(lambda fit: 1, resamples=19, progress=wanted)
    assert ("/19" in capsys.readouterr().err) == (watched and installed and wanted)


def test_the_plots_show_the_right_points(danish):
    law, (left, right) = rk.Exponential(mean=3), Figure().subplots(2)
    qq_plot(left, danish, law)
    expected, observed = left.lines[0].get_data()
    assert len(observed) <= 300
    assert_allclose(observed[-10:], np.sort(danish)[-10:])
    assert_allclose(expected[-1], 3 * np.log(2 * len(danish)))
    mean_excess_plot(right, danish, law)
    levels, means = right.lines[0].get_data()
    assert_allclose(means, [(danish[danish > d] - d).mean() for d in levels])
    assert_allclose(right.lines[1].get_ydata(), 3)
