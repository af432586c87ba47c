"""The shared numerical pieces, each on a problem whose answer is known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special

from ruinkit._numerics import stieltjes
from ruinkit._numerics.curves import by_stretches, refined, with_error
from ruinkit._numerics.extrapolation import Trial, refine
from ruinkit._numerics.improper import integrate_exp
from ruinkit._numerics.lattice import common_span, round_keeping_mean
from ruinkit._numerics.matrix_exponential import exponential_form
from ruinkit._numerics.moments import moments
from ruinkit._numerics.piecewise import doubling_edges, tabulate
from ruinkit._numerics.power_sums import sum_over_nodes, sum_over_powers
from ruinkit._numerics.roughness import rough_points
from ruinkit._numerics.search import best_tilt, first_at_most
from ruinkit._numerics.smoothing import smooth_from_left, smooth_from_right, window_integral

pytestmark = pytest.mark.filterwarnings("error")

NONE = np.empty(0)


def falling(x):
    return np.exp(-x)


def test_a_table_keeps_its_digits_far_into_the_tail():
    table, x = tabulate(falling, doubling_edges(1, 600, NONE)), np.array([0, 0.3, 77, 500])
    assert_allclose(table(x), falling(x), rtol=1e-11)
    assert_allclose(table.integral_to_the_right()(x), falling(x), rtol=1e-11)
    assert_allclose(table.up_to(2.5).integral, 1 - falling(2.5), rtol=1e-13)
    assert_allclose(table.tilted(0.9)(x), falling(0.1 * x), rtol=1e-11)
    assert_allclose(table.mirrored()(-x), table(x), rtol=1e-11)


def test_a_table_closes_in_on_a_jump_and_a_singularity():
    table = tabulate(lambda x: np.sqrt(x) + (x > 1 / 3), np.array([0.0, 1]))
    assert_allclose(table.integral, 4 / 3, rtol=1e-13)


def test_a_table_admits_what_it_cannot_follow():
    assert tabulate(lambda x: np.where(x > 0.5, np.inf, 1), np.array([0.0, 1])).error == np.inf
    assert tabulate(lambda x: 2 + np.sin(1e9 * x), np.array([0.0, 1])).error > 1e-3


def test_a_noisy_function_is_not_halved_for_ever():
    table = tabulate(lambda x: 1 + 1e-8 * np.sin(1e9 * x), np.array([0.0, 1]), noise=1e-7)
    assert len(table.edges) < 20


def test_a_jump_is_found_on_each_line():
    found = rough_points(lambda line, x: 1.0 * (x > 0.3 * (line + 1)), np.array([[0.1, 1.0]] * 2))
    assert_allclose(np.unique(found.round(10)), [0.3, 0.6])


def test_exponential_smoothing_and_a_narrow_window():
    table, x = tabulate(falling, doubling_edges(1, 80, NONE)), np.array([0.1, 3, 30])
    assert_allclose(smooth_from_right(table, 2)(x), falling(x) / 3, rtol=1e-11)
    assert_allclose(smooth_from_left(table, 2)(x), falling(x) - falling(2 * x), rtol=1e-11)
    assert_allclose(window_integral(table, 1e-12)(x), 1e-12 * falling(x), rtol=1e-10)


@pytest.mark.parametrize(("power", "expected"), [(1.01, 100), (3, 0.5), (1, np.inf)])
def test_an_integral_to_infinity_converges_or_says_that_it_does_not(power, expected):
    edges = doubling_edges(1, 1e30, NONE)
    found = integrate_exp(lambda x: -power * np.log1p(x), edges, to_infinity=True)
    assert_allclose(found, expected, rtol=1e-9)


def trapezium(halvings, pending):
    x = np.linspace(0, 1, 2 ** (halvings + 1) + 1)
    values = np.exp(np.array([[0.1], [5]])[pending] * x)
    return Trial((values[:, 1:] + values[:, :-1]).mean(axis=1) / 2)


def test_refinement_meets_its_tolerance_and_drops_what_has_settled():
    asked = []
    values, errors = refine(
        lambda n, pending: asked.append(pending) or trapezium(n, pending), 2, 1e-9
    )
    assert (np.abs(values / special.exprel([0.1, 5]) - 1) <= errors).all()
    assert errors.max() <= 1e-9
    assert asked[-1].tolist() == [1]


def test_refinement_reports_a_grid_that_it_cannot_afford_or_mend():
    _, errors = refine(lambda n, pending: trapezium(n, pending) if n < 4 else None, 2, 1e-9)
    assert 1e-9 < errors[1] < 1e-2
    _, errors = refine(lambda n, pending: Trial(np.ones(1), 1e-3, 1e-3), 1, 1e-9)
    assert_allclose(errors, 1e-3)


def test_the_search_ends_on_the_exact_float_of_a_jump():
    levels = np.array([1, 0.5, 0.3, 0.1])
    found = first_at_most(lambda x: np.select([x < 0.1, x < 7], [1, 0.5], 0.25), levels, 0, np.inf)
    assert found.tolist() == [0, 0.1, 7, np.inf]


def test_the_search_is_quick_on_a_smooth_function():
    calls, levels = [], np.array([2, 0.5, 1e-3, 1e-6])
    found = first_at_most(lambda x: calls.append(x) or (1 + x) ** -3, levels, 0, 200, 1e-12)
    assert_allclose(found, np.maximum(levels ** (-1 / 3) - 1, 0), rtol=1e-11)
    assert len(calls) < 20


def test_rounding_keeps_the_mean_and_counts_the_added_variance():
    tails, added = round_keeping_mean(lambda x: 1.0 * (x < 0.625), 0.5, 3, np.array([0.625]))
    assert_allclose(tails, [1, 0.25, 0])
    assert_allclose(added, [0, 0.25 * 0.75, 0], atol=1e-15)


def test_a_common_span_allows_for_rounding():
    assert_allclose(common_span(np.array([0.2, 0.1 + 0.2, 0.7]), 100), 0.1)
    assert common_span(np.array([1, np.pi]), 1e5) is None


def test_the_matrix_exponential_with_a_repeated_eigenvalue():
    matrix, row, x = np.eye(3, k=1) - np.eye(3), np.eye(3)[0], np.array([0, 0.4, 9, 300])
    expected = [row @ linalg.expm(matrix * t) @ np.ones(3) for t in x]
    assert_allclose(exponential_form(row, matrix, np.ones(3), x), expected, rtol=1e-11)


def test_power_sums_match_the_whole_matrix():
    rng = np.random.default_rng(1)
    logs = -np.geomspace(1e-6, 50, 300) + 1j * rng.uniform(-3, 3, 300)
    matrix = np.exp(np.outer(logs, np.arange(777)))
    by_node, by_power = rng.normal(size=300) + 1j * rng.normal(size=300), rng.normal(size=777)
    assert_allclose(sum_over_nodes(by_node, logs, 777), (by_node @ matrix).real, atol=1e-10)
    assert_allclose(sum_over_powers(by_power, logs), matrix @ by_power, atol=1e-10)


def test_the_best_tilt_of_a_normal_tail_is_its_distance():
    assert_allclose(best_tilt(lambda r: r**2 / 2 - 3 * r, 1e-3), 3, atol=1e-3)
    assert best_tilt(lambda r: r**2 / 2 + r, 1e-3) == 0


def test_a_refined_curve_solves_no_grid_twice():
    solved = []

    def on_grid(halvings):
        solved.append(halvings)
        return lambda u: Trial(np.exp(u + 0.1 / 4**halvings))

    curve = refined(on_grid, 10, 1e-9, 1e-300)
    for u in np.array([[0.0], [2]]):
        assert_allclose(curve(u)[0], np.exp(u), rtol=1e-9)
    assert len(solved) == len(set(solved))


def test_a_stretch_is_solved_first_where_it_is_asked_and_then_whole():
    parts = []
    curve = by_stretches(lambda *ends: parts.append(ends) or with_error(falling), 1, 100)
    for u in [0.5, 3, 5], [4], [7], [2]:
        assert_allclose(curve(np.array(u, float))[0], np.exp(-np.array(u)))
    assert parts == [(0.5, 0.5), (3, 5), (1, 8)]


@pytest.mark.parametrize("sign", [-1, 1])
def test_moments_of_a_kernel_agree_with_quadrature(sign):
    kernel = tabulate(falling, doubling_edges(0.3, 9, NONE))
    edges, points = np.array([0, 0.7, 2, 5]), np.array([0.2, 2, 4.1])
    for (point, panel, k), found in np.ndenumerate(moments(kernel, edges, points, sign, 3)):
        ends, u = edges[panel : panel + 2], points[point]
        basis = np.polynomial.Chebyshev.basis(k, ends)
        limits = np.sort(sign * (ends - u)).clip(0)
        expected, _ = integrate.quad(
            lambda x, f, u: falling(x) * f(u + sign * x), *limits, (basis, u)
        )
        assert_allclose(found, expected, atol=1e-12)


def test_stieltjes_integrals_with_a_jump_a_pole_and_no_limit():
    def function(line, y):
        return np.choose(line, [1.0 * (y > 0.7), y**-0.5, y**4])

    cuts = np.tile(np.geomspace(1e-12, 1e12, 25), (3, 1))
    found, _ = stieltjes.integrate(
        function, lambda _, y: (1 + y) ** -3, np.ones(3), cuts, np.ones(3, bool)
    )
    assert_allclose(found, [1.7**-3, 3 * special.beta(0.5, 3.5), np.inf], rtol=1e-7)
