"""The manual's recipes, each on series that obey its null hypothesis and on some that do not."""

import functools
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run, interval
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.coverage.tables.tests import SIZE, columns_of_ar1
from serialboot_plugins import PhaseScramble, null_test
from serialboot_plugins.nonstationary.dickey_fuller import dickey_fuller

TRIALS, RESAMPLES = 400, 399
_WINDOW = 50


def loss_gaps(excess: float, rng: np.random.Generator, n: int) -> Floats:
    """Squared errors of two correlated forecasts three steps ahead, one less the other."""
    shocks = rng.standard_normal((n + 2, 2)) @ [[1, 0.6], [0, 0.8]]
    errors = shocks[2:] + shocks[1:-1] + shocks[:-2]
    return np.asarray((1 + excess) * errors[:, 0] ** 2 - errors[:, 1] ** 2)


def two_assets(gap: float, rng: np.random.Generator, n: int) -> Floats:
    """Correlated returns with a common, persistent volatility."""
    volatility = np.exp(0.1 * stationary_ar1(0.95, rng, n))[:, None]
    shocks = rng.standard_normal((n, 2)) @ [[1, 0.8], [0, 0.6]]
    return np.asarray((volatility * shocks + [0.1 + gap, 0.1]) * [1, 2])


def sharpe_gap(data: Floats, run: Run) -> Answer:
    ratios = sb.bootstrap(data, "sharpe_ratio", **run.keywords)
    return Answer(pvalue=ratios.apply(lambda ratio: ratio[0] - ratio[1]).pvalue(0))


def rising(slope: float, rng: np.random.Generator, n: int) -> Floats:
    return np.asarray(stationary_ar1(0.3, rng, n) + slope * np.arange(n))


def kendall_tau(batch: Floats) -> Floats:
    earlier, later = np.triu_indices(batch.shape[1], 1)
    return np.asarray(np.sign(batch[:, later] - batch[:, earlier]).mean(axis=1))


def two_walks(root: float, rng: np.random.Generator, n: int) -> Floats:
    """A random walk with autocorrelated steps, and itself plus a gap with this root."""
    walk = stationary_ar1(0.3, rng, n).cumsum()
    gap = stationary_ar1(0.3, rng, n).cumsum() if root == 1 else stationary_ar1(root, rng, n)
    return np.column_stack([walk + gap, walk])


def engle_granger(batch: Floats) -> Floats:
    """The Dickey-Fuller t-ratio, with one lag, of the first column's residuals on the second."""
    y, x = np.moveaxis(batch - batch.mean(axis=1, keepdims=True), 2, 0)
    gap = y - x * (x * y).sum(axis=1, keepdims=True) / (x * x).sum(axis=1, keepdims=True)
    return dickey_fuller(gap, 0, 1)[:, 0]


def cointegration(data: Floats, run: Run) -> Answer:
    options = {"alternative": "less", "vectorized": True, **run.keywords}
    return Answer(pvalue=null_test(data, engle_granger, "continuous_path", **options).pvalue)


def unrelated(data: Floats, run: Run) -> Answer:
    scheme = PhaseScramble(independent=True)
    test = null_test(data, "correlation", scheme, alternative="two-sided", **run.keywords)
    return Answer(pvalue=test.pvalue)


def pooled_mean(data: Floats, run: Run) -> Answer:
    result = sb.bootstrap(data.mean(axis=1), **run.keywords)
    return Answer(*result.interval(run.level), result.estimate)


def changing_scale(n: int) -> Floats:
    return np.asarray(np.exp(0.5 * np.sin(2 * np.pi * np.arange(n) / n)))


def rolling_std(batch: Floats) -> Floats:
    """The standard deviation in each of the windows that do not overlap."""
    return np.asarray(batch.reshape(len(batch), -1, _WINDOW).std(axis=2, ddof=1))


def rolling(data: Floats, run: Run) -> Answer:
    result = sb.bootstrap(data, rolling_std, vectorized=True, **run.keywords)
    return Answer(*result.interval(run.level), result.estimate)


def cells(study: Study) -> Iterator[Cell]:
    pick, bind = study.settings.pick, functools.partial
    for excess in pick((0.0, 0.5), (0.0,)):
        process, source = f"three steps ahead, excess loss {excess:.0%}", bind(loss_gaps, excess)
        answer, size = interval("mean", null=0), {} if excess else SIZE
        yield Cell("Diebold-Mariano", process, 200, source, answer, promises=size)
    for gap in pick((0.0, 0.1), (0.0,)):
        source, size = bind(two_assets, gap), {} if gap else SIZE
        yield Cell("two Sharpe ratios", f"gap {gap}", 500, source, sharpe_gap, promises=size)
    for slope in pick((0.0, 0.025), (0.0,)):
        process, source = f"AR(1) 0.3, slope {slope}", bind(rising, slope)
        answer, size = interval(kendall_tau, null=0, vectorized=True), {} if slope else SIZE
        yield Cell("Mann-Kendall", process, 61, source, answer, promises=size)
    for root in pick((1.0, 0.8), (1.0,)):
        process, source = f"a gap with root {root}", bind(two_walks, root)
        size = SIZE if root == 1 else {}
        yield Cell("cointegration", process, 200, source, cointegration, None, "null_test", size)
    process, source = "two unrelated AR(1) 0.8", bind(columns_of_ar1, 0.8, 2)
    yield Cell("correlation", process, 100, source, unrelated, None, "null_test", SIZE)
    chains = bind(columns_of_ar1, 0.9, 4)
    yield Cell("mean of four chains", "AR(1) 0.9", 1000, chains, pooled_mean, truth=0)
    scale = changing_scale(500)
    truth = np.sqrt((scale**2).reshape(-1, _WINDOW).mean(axis=1))
    label = f"std in windows of {_WINDOW}"
    yield Cell(
        label, "changing scale", 500, lambda rng, n: scale * rng.normal(size=n), rolling, truth
    )
