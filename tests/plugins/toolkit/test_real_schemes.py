"""The manual's two schemes are short, pass the conformance kit, and follow their closed forms."""

import re
from pathlib import Path

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import parametrize_with_checks
from serialboot_plugins import toolkit
from support import Z, ar1, assert_mean

DOCS = Path(__file__).parents[3] / "docs"


def listing(page, name):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    (code,) = (block for block in blocks if f"class {name}(" in block)
    exec(code, namespace := {"__name__": "__main__"})
    return code, namespace[name]


WILD_CODE, WildAR = listing("plugins.md", "WildAR")
SEASONAL_CODE, SeasonalRemainder = listing("plugins.md", "SeasonalRemainder")


@pytest.mark.parametrize("code", [WILD_CODE, SEASONAL_CODE], ids=["wild", "seasonal"])
def test_each_takes_under_20_lines_of_public_names(code):
    assert sum(map(bool, code.splitlines())) < 20
    used = set(re.findall(r"toolkit(?:\.| import )(\w+)", code))
    assert used
    assert used <= set(toolkit.__all__)


@parametrize_with_checks(WildAR, SeasonalRemainder)
def test_contract(check):
    check()


def test_the_wild_autoregression_has_each_times_own_mean_and_variance():
    x = 5 + ar1(40, 0.6) * np.linspace(1, 6, 40)
    z = x - x.mean()
    phi = z[1:] @ z[:-1] / (z @ z)
    residuals, variances = z[1:] - phi * z[:-1], [0.0]
    for residual in residuals - residuals.mean():
        variances.append(phi**2 * variances[-1] + residual**2)
    drawn = sb.resample(x, WildAR(), width=1, n_resamples=4000, rng=0).values
    deviations = drawn - (x.mean() + z[0] * phi ** np.arange(40))
    np.testing.assert_array_equal(drawn[:, 0], x[0])
    assert_mean(deviations[:, 1:], 0)
    assert_mean(deviations[:, 1:] ** 2, variances[1:])


def test_the_seasonal_scheme_keeps_the_seasons_and_chooses_its_width_without_them():
    season = np.arange(122) % 4
    x = ar1(122) + 9 * season
    means = np.array([x[season == k].mean() for k in range(4)])[season]
    result = sb.bootstrap(x, resampler=SeasonalRemainder(4), width=2, n_resamples=4000, rng=0)
    sums = (x - means) + np.roll(x - means, 1)
    assert result.standard_error == pytest.approx(sums.std() * 61**0.5 / 122, rel=Z / 8000**0.5)
    drawn = sb.resample(x, SeasonalRemainder(4), n_resamples=1000, rng=0)
    assert_mean(drawn.values[:, :8], means[:8])
    assert drawn.width == sb.select_width(x - means, "circular_block", "politis_white").value


@pytest.mark.parametrize("order", [0, 2])
@pytest.mark.parametrize("columns", [None, 2])
def test_a_simulation_is_the_plain_recursion(order, columns):
    x = 3 + ar1(50, columns=columns)
    model = toolkit.fit_stable(x, order)
    shocks = np.stack([model.residuals[:5], model.residuals[5:10]])
    for path, own in zip(model.simulate(x[:order], shocks), shocks, strict=True):
        rows = list(x[:order] - model.mean)
        for shock in own:
            rows.append(shock + sum(map(np.dot, model.coefficients, rows[::-1])))
        np.testing.assert_allclose(path, model.mean + np.array(rows))
    with pytest.raises(sb.InputError, match="first must have shape"):
        model.simulate(x[: order + 1], shocks)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: toolkit.fit_stable(ar1(9), 1, "yule-walker"), "Did you mean 'yule_walker'"),
        (lambda: toolkit.fit_stable(ar1(9), 9), "order must be"),
        (lambda: toolkit.draw_residuals(np.empty(0), None, 1, 1, None), "no residuals"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(sb.InputError, match=message):
        call()
