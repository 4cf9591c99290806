"""The Markov schemes' selectors against their definitions."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, stats

import serialboot as sb
from serialboot_crosscheck.processes.markov import PROCESSES
from serialboot_plugins.markov.markov_local import MarkovLocal
from serialboot_plugins.markov.transition_error import choose_order
from support import ar1

SELECTORS = ["capped_reference", "ar_reference", "cross_validation", "pilot_plugin"]


def simulate(name, n, seed=0):
    return PROCESSES[name].simulate(np.random.default_rng(seed), n)


def select(x, selector, **options):
    return sb.select_width(x, MarkovLocal(**options), selector)


@pytest.mark.parametrize("order", [1, 2, 9])
@pytest.mark.parametrize(
    ("kernel", "w1", "w2"), [("gaussian", 0.5 / np.sqrt(np.pi), 1), ("uniform", 1 / 2, 1 / 3)]
)
def test_ar_reference_is_formula_13_as_printed(order, kernel, w1, w2):
    x = sb.datasets.sunspots()
    n, y = len(x), x - x.mean()
    gamma = np.array([y[k:] @ y[: n - k] / n for k in range(order + 1)])
    matrix = linalg.toeplitz(gamma[:-1])
    a = linalg.solve(matrix, gamma[1:])
    variance = gamma[0] - a @ gamma[1:]

    def printed(state):
        density = stats.multivariate_normal(cov=matrix).pdf(state - x.mean())
        c1, c2 = a @ linalg.solve(matrix, state - x.mean()), a @ a
        braces = 2 * variance * c1**2 + 0.25 * c2**2
        return (variance**2 * w1**order / (n * density * w2**2 * braces)) ** (1 / (order + 4))

    states = [x[t - order : t][::-1] for t in range(order, n)]
    expected = 0.65 * np.array([printed(state) for state in states])
    width = select(x, sb.get_selector("ar_reference", scale=0.65), order=order, kernel=kernel)
    np.testing.assert_allclose([width.selection.rule(state) for state in states], expected)
    assert width.value == pytest.approx(np.median(expected))


def test_several_columns_add_up_their_errors():
    x = ar1(300, columns=2)
    x[1:, 1] += 0.8 * x[:-1, 0]
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    # Least squares on the series padded with zeros is Yule-Walker.
    padded = np.pad(z, ((2, 2), (0, 0)))
    past, now = np.hstack([padded[1:-1], padded[:-2]]), padded[2:]
    a = np.linalg.lstsq(past, now)[0].T
    sigma, gamma = np.sqrt(((now - past @ a.T) ** 2).sum(axis=0) / 300), past.T @ past / 300
    state = z[[8, 7]].ravel()
    c1, c2 = a @ linalg.solve(gamma, state), (a**2).sum(axis=1)
    density, root_pi = stats.multivariate_normal(cov=gamma).pdf(state), np.sqrt(np.pi)
    bias = np.sum(c1**2 / (2 * root_pi * sigma) + c2**2 / (16 * root_pi * sigma**3))
    variance = sigma.sum() / (300 * density * root_pi) / (2 * root_pi) ** 4
    # At dimension 4, the minimiser of Appendix B is 4^(1/8) times formula (13).
    best = optimize.minimize_scalar(lambda b: bias * b**4 + variance / b**4, bounds=(0.01, 9)).x
    rule = select(x, "ar_reference", order=2).selection.rule
    assert rule(x[[8, 7]]) == pytest.approx(best / 4 ** (1 / 8), rel=1e-4)


def test_the_default_is_half_of_formula_13_unless_capped():
    x = simulate("AR", 300)
    default, printed = (select(x, name, order=2) for name in ("auto", "ar_reference"))
    assert default.selector == "capped_reference"
    assert default.selection.rule(x[:2]) == pytest.approx(printed.selection.rule(x[:2]) / 2)

    x = simulate("ARCH", 5000)
    cap = 0.7 * min(x.std(ddof=1), stats.iqr(x) / 1.34) * 5000**-0.2
    assert select(x, "auto").value == pytest.approx(cap)
    assert select(x, "ar_reference").value > 2 * cap


def leave_one_out(z, width):
    weights = stats.norm.pdf(z[:-1, None], z[:-1], width) * (1 - np.eye(len(z) - 1))
    return weights / weights.sum(axis=1, keepdims=True)


def test_the_criteria_are_integrals_over_the_next_value():
    x = simulate("absolute", 201)
    z = (x - x.mean()) / x.std()
    grid = np.linspace(*np.quantile(z[1:], [0.01, 0.99]), 2000)
    below = 1.0 * (z[1:, None] <= grid)
    pilot = leave_one_out(z, (4 / 600) ** 0.2) @ below
    integrands = {
        "cross_validation": lambda w: (w @ below - below) ** 2,
        "pilot_plugin": lambda w: (w @ pilot - pilot) ** 2 + w**2 @ (pilot * (1 - pilot)),
    }
    for name, integrand in integrands.items():
        width = select(x, name)
        tried, scores = width.selection.candidates[6:], width.selection.scores[6:]
        expected = [
            integrate.trapezoid(integrand(leave_one_out(z, b / x.std())).mean(axis=0), grid)
            for b in tried
        ]
        # The selectors integrate with 24 points.
        np.testing.assert_allclose(scores, expected, rtol=0.03)
        assert abs(np.log2(width.value / tried[np.argmin(expected)])) <= 0.25


@pytest.mark.parametrize("selector", ["cross_validation", "pilot_plugin"])
def test_long_series_shrink_the_width_at_the_known_rate(selector):
    x = ar1(32_001, 0.7)
    long, short = (select(y, selector).value / y.std() for y in (x, x[:1001]))
    # Far from both 1, for no shrinking, and 1/4, for twice the rate.
    assert 0.35 < long / short < 0.7


@pytest.mark.parametrize("selector", SELECTORS)
def test_widths_follow_the_units_and_the_kernel(selector):
    x = simulate("AR", 150)
    plain = select(x, selector, order=2).value
    for factor in 1e-150, 37, 1e150:
        assert select(factor * (x + 5), selector, order=2).value == pytest.approx(
            factor * plain, 1e-6, 0
        )
    assert select(x[:, None], selector, order=2).value == pytest.approx(plain)
    uniform = select(x, selector, order=2, kernel="uniform").value
    assert uniform / plain == pytest.approx((9 / 4 * 4 * np.pi) ** (1 / 6))
    both = np.c_[x, ar1(150)]
    assert select(both * [9, 1e-4], selector).value == pytest.approx(select(both, selector).value)


@pytest.mark.parametrize(("name", "order"), [("ARCH", 1), ("cosine", 1), ("AR", 2), ("NLAR", 3)])
def test_the_order_of_nonlinear_series_is_found(name, order):
    assert choose_order(simulate(name, 1000)) == order


def test_the_commonest_order_of_noise_is_0():
    # The rule leans to higher orders, so any one series of noise may well get another.
    noise = np.random.default_rng(0).standard_normal((40, 80))
    assert np.bincount([choose_order(x) for x in noise]).argmax() == 0


@pytest.mark.parametrize("selector", SELECTORS)
def test_refusals(selector):
    with pytest.raises(sb.InputError, match="scale must be above 0"):
        sb.get_selector(selector, scale=0)
    with pytest.raises(sb.InputError, match="'smoothed_iid' has no order"):
        sb.select_width(ar1(50), "smoothed_iid", selector)
