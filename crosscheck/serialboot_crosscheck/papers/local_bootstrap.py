"""Paparoditis and Politis (2002a): Tables 1 and 2, and the sunspot example."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import PROCESSES

_PAPER = "Paparoditis and Politis (2002a)"
_CELLS = ("Table 1, P1", "Table 1, P2", "Table 2, r1")
# For each cell, the exact standard deviation and the mean of its bootstrap estimates.
_TABLES = {
    ("AR", 100): [(0.291, 0.286), (0.281, 0.273), (0.0451, 0.0470)],
    ("ARC", 100): [(0.271, 0.279), (0.258, 0.269), (0.0433, 0.0446)],
    ("NLAR", 100): [(0.306, 0.299), (0.274, 0.276), (0.0845, 0.0815)],
    ("EXP", 100): [(0.237, 0.244), (0.195, 0.199), (0.0289, 0.0302)],
    ("AR", 200): [(0.286, 0.285), (0.276, 0.274), (0.0312, 0.0324)],
    ("ARC", 200): [(0.265, 0.273), (0.251, 0.267), (0.0312, 0.0306)],
    ("NLAR", 200): [(0.304, 0.299), (0.269, 0.275), (0.0597, 0.0589)],
    ("EXP", 200): [(0.240, 0.244), (0.193, 0.198), (0.0192, 0.0203)],
}


def _trial(rng: np.random.Generator, name: str, n: int, resamples: int) -> Floats:
    """The three cells' standard errors at scale 0.65, at scale 1, and with the defaults."""
    model = PROCESSES[name]
    x = model.simulate(rng, n)
    papers = sb.get_resampler("markov_local", order=model.order, start="first")
    runs: list[tuple[sb.Resampler, sb.Selector | str]] = [
        (papers, sb.get_selector("ar_reference", scale=0.65)),
        (papers, "ar_reference"),
        (sb.get_resampler("markov_local", order=model.order), "auto"),
    ]
    std_errors = []
    for scheme, width in runs:
        batch = sb.resample(x, scheme, width=width, n_resamples=resamples, rng=rng).values
        rises = sb.get_statistic("lag_reversibility", lags=2).compute(batch)
        lag_one = sb.get_statistic("autocorrelation").compute(batch)
        # A trapped resample may be all ties, and then has no lag reversibility.
        replicates = np.hstack([rises * np.sqrt([n - 1, n - 2]), lag_one])
        std_errors.append(np.nanstd(replicates, axis=0, ddof=1))
    return np.array(std_errors)


def _tables(settings: Settings) -> Iterator[Row]:
    trials, resamples = settings.pick((400, 250), (20, 40))
    for (name, n), cells in _TABLES.items():
        with np.errstate(invalid="ignore"):
            found = settings.trials(_trial, trials, name, n, resamples, stream=f"{name}{n}")
        means, std_errors = mean_and_error(found)
        for k, (exact, printed) in enumerate(cells):
            what, ours, std_error = f"{_CELLS[k]}, {name}, T = {n}", means[:, k], std_errors[:, k]
            yield Row.figure(
                f"{what}: 0.65 x (13)",
                ours[0],
                std_error[0],
                printed,
                within=0.07,
                reference=_PAPER,
            )
            yield Row.reported(
                f"{what}: (13) as printed", ours[1], printed, error=std_error[1], reference=_PAPER
            )
            yield Row.figure(
                f"{what}: default",
                ours[2],
                std_error[2],
                exact,
                within=0.1,
                reference="exact value",
            )


def _sunspots(settings: Settings) -> Iterator[Row]:
    """Examples 2.1 and 5.2. The paper shows plots and prints no numbers."""
    x, rng = sb.datasets.sunspots(), settings.rng("sunspots")
    scheme = sb.get_resampler("markov_local", order=9, start="first")
    rises = sb.get_statistic("lag_reversibility", lags=10)
    result = sb.bootstrap(
        x, rises, resampler=scheme, width="ar_reference", n_resamples=500, rng=rng
    )
    margins = 1.96 * result.standard_error
    for lag, (share, margin) in enumerate(zip(result.estimate, margins, strict=True), 1):
        limits = f"95% interval {share - margin:.3f} to {share + margin:.3f}"
        yield Row.reported(f"sunspots, order 9: P{lag}", share, 0.5, closeness=limits)
    yield Row.check(
        "sunspots fall more often than they rise, so time has a direction",
        (result.estimate + margins < 0.5)[:2].all(),
        closeness="the intervals of P1 and P2 must lie below 1/2",
        reference=_PAPER,
    )
    correlations = sb.get_statistic("autocorrelation", lags=15)
    batch = sb.resample(x, scheme, width="ar_reference", n_resamples=200, rng=rng).values
    period = 6 + int(correlations.compute(batch).mean(axis=0)[5:].argmax())
    yield Row.check(
        "sunspot resamples keep the cycle: the lag of the autocorrelations' peak",
        period in (10, 11),
        period,
        6 + int(correlations(x)[5:].argmax()),
        closeness="must be 10 or 11 years",
        reference=_PAPER,
    )


def study(settings: Settings) -> Iterator[Row]:
    yield from _tables(settings)
    yield from _sunspots(settings)
