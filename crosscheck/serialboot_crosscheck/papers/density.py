"""Chang and Politis (2011): Tables 1 to 4, the mean integrated squared error of two densities.

The paper's figures need the mean to be known, so each cell is run with and without it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.density import GRID, STEP, Mixture, Process
from serialboot_plugins import marginal_density
from serialboot_plugins.independent.silverman import silverman_bandwidth

_PAPER = "Chang and Politis (2011)"
_KINDS = {1: "ar", 2: "ma", 3: "ma", 4: "arctan"}
# The second parameters are read as standard deviations, which the plain estimate's errors bear out.
_ERRORS = {
    "Gaussian": Mixture((1,), (0,), (1,)),
    "skewed": Mixture((1 / 5, 1 / 5, 3 / 5), (0, 1 / 2, 4 / 5), (1, 2 / 3, 5 / 9)),
    "kurtotic": Mixture((2 / 3, 1 / 3), (0, 0), (1, 1 / 10)),
    "bimodal": Mixture((1 / 2, 1 / 2), (-3 / 2, 3 / 2), (1 / 2, 1 / 2)),
}
# To save time, cells without a target get half the trials, and this many draws per observation.
_DRAWS = 250

# The bootstrap's and the plain estimate's error times 100,000, at n = 100 and 400; in Table 4,
# at n = 36 first. The last figure is not legible in the preprint.
_Line = tuple[int, str, tuple[float, ...]]
_TABLES: dict[_Line, list[tuple[int, int | None]]] = {
    (1, "Gaussian", (0.8,)): [(286, 1256), (75, 440)],
    (1, "Gaussian", (0.5,)): [(272, 859), (72, 247)],
    (1, "Gaussian", (0.2,)): [(423, 695), (132, 219)],
    (1, "Gaussian", (-0.2,)): [(407, 604), (134, 203)],
    (1, "skewed", (0.8,)): [(481, 1867), (166, 553)],
    (1, "skewed", (0.5,)): [(502, 1347), (157, 390)],
    (1, "skewed", (0.2,)): [(698, 1000), (222, 359)],
    (1, "skewed", (-0.2,)): [(680, 897), (251, 338)],
    (1, "kurtotic", (0.8,)): [(338, 1414), (78, 414)],
    (1, "kurtotic", (0.5,)): [(302, 880), (78, 305)],
    (1, "kurtotic", (0.2,)): [(518, 825), (195, 289)],
    (1, "kurtotic", (-0.2,)): [(562, 743), (192, 262)],
    (1, "bimodal", (0.8,)): [(135, 712), (35, 204)],
    (1, "bimodal", (0.5,)): [(242, 544), (101, 173)],
    (1, "bimodal", (0.2,)): [(2702, 2047), (1059, 876)],
    (1, "bimodal", (-0.2,)): [(2759, 1989), (1104, 866)],
    (2, "Gaussian", (0.8,)): [(504, 632), (112, 222)],
    (2, "Gaussian", (0.5,)): [(462, 689), (137, 241)],
    (2, "Gaussian", (0.2,)): [(600, 670), (199, 245)],
    (2, "Gaussian", (-0.2,)): [(477, 575), (174, 213)],
    (2, "skewed", (0.8,)): [(856, 1045), (327, 464)],
    (2, "skewed", (0.5,)): [(772, 1024), (256, 395)],
    (2, "skewed", (0.2,)): [(899, 1002), (315, 367)],
    (2, "skewed", (-0.2,)): [(814, 900), (257, 311)],
    (2, "kurtotic", (0.8,)): [(2130, 2106), (807, 1140)],
    (2, "kurtotic", (0.5,)): [(1873, 2268), (792, 1190)],
    (2, "kurtotic", (0.2,)): [(3822, 3645), (1373, 1614)],
    (2, "kurtotic", (-0.2,)): [(3407, 3244), (1385, 1500)],
    (2, "bimodal", (0.8,)): [(2141, 1560), (980, 789)],
    (2, "bimodal", (0.5,)): [(706, 726), (354, 336)],
    (2, "bimodal", (0.2,)): [(2554, 2038), (1075, 921)],
    (2, "bimodal", (-0.2,)): [(2659, 1990), (1068, 884)],
    (3, "Gaussian", (1, 0, -0.5)): [(237, 554), (64, 166)],
    (3, "Gaussian", (0.6, 0.3, 0.1)): [(528, 757), (157, 272)],
    (3, "skewed", (1, 0, -0.5)): [(437, 789), (210, 372)],
    (3, "skewed", (0.6, 0.3, 0.1)): [(869, 1271), (320, 466)],
    (3, "kurtotic", (1, 0, -0.5)): [(519, 779), (154, 323)],
    (3, "kurtotic", (0.6, 0.3, 0.1)): [(1194, 1543), (319, 508)],
    (3, "bimodal", (1, 0, -0.5)): [(212, 342), (83, 119)],
    (3, "bimodal", (0.6, 0.3, 0.1)): [(418, 469), (150, 172)],
    (4, "Gaussian", (1,)): [(14843, 15623), (14344, 14591), (14290, 14302)],
    (4, "Gaussian", (0.5,)): [(844, 1851), (375, 782), (141, 284)],
    (4, "Gaussian", (-0.2,)): [(796, 1272), (421, 594), (151, 218)],
    (4, "Gaussian", (-0.8,)): [(1584, 2057), (1557, 1798), (1679, 1731)],
    (4, "skewed", (1,)): [(21769, 22613), (20533, 20829), (19800, 19827)],
    (4, "skewed", (0.5,)): [(1306, 2533), (463, 996), (200, 419)],
    (4, "skewed", (-0.2,)): [(1645, 2134), (675, 824), (230, 300)],
    (4, "skewed", (-0.8,)): [(2332, 2827), (1889, 2216), (1972, 2082)],
    (4, "kurtotic", (1,)): [(15627, 16352), (14788, 15114), (14799, 14773)],
    (4, "kurtotic", (0.5,)): [(891, 1828), (324, 788), (161, 311)],
    (4, "kurtotic", (-0.2,)): [(1104, 1582), (530, 652), (193, 239)],
    (4, "kurtotic", (-0.8,)): [(1899, 2219), (1696, 1846), (1736, 1787)],
    (4, "bimodal", (1,)): [(7139, 7211), (7154, 7089), (7309, 7210)],
    (4, "bimodal", (0.5,)): [(788, 1126), (968, 990), (1540, 1407)],
    (4, "bimodal", (-0.2,)): [(4551, 2861), (2152, 1424), (586, 411)],
    (4, "bimodal", (-0.8,)): [(1364, 1482), (1504, 1454), (1584, None)],
}
_QUICK: list[_Line] = [
    (1, "Gaussian", (0.8,)),
    (2, "bimodal", (0.2,)),
    (3, "skewed", (0.6, 0.3, 0.1)),
    (4, "kurtotic", (1,)),
]


# Cells of Table 4 whose errors do not fall with n.
_PLATEAUS = [("Gaussian", -0.8), ("skewed", -0.8), ("bimodal", 0.5), ("bimodal", -0.2)]


def _plain(x: Floats) -> Floats:
    width = silverman_bandwidth(x)
    return np.asarray(_ERRORS["Gaussian"].density((GRID[:, None] - x) / width).mean(axis=1) / width)


def _plain_trial(rng: np.random.Generator, process: Process, truth: Floats) -> float:
    return float(STEP * ((_plain(process.simulate(rng, 400)) - truth) ** 2).sum())


def _plateau(error_law: str, coefficient: float, settings: Settings) -> Row:
    """The paper's figure appears if the arctangent series is scored against the wrong density."""
    what = f"Table 4, {error_law}, arctan {coefficient}, n = 400: plain, against the AR(1) density"
    process, linear = (
        Process(kind, (coefficient,), _ERRORS[error_law]) for kind in ("arctan", "ar")
    )
    count = settings.pick(200, 10)
    found = settings.trials(_plain_trial, count, process, linear.density(), stream=what)
    ours, std_error = mean_and_error(found)
    printed = _TABLES[4, error_law, (coefficient,)][-1][1]
    return Row.reported(what, ours, printed and printed / 1e5, error=std_error, reference=_PAPER)


def _trial(
    rng: np.random.Generator, process: Process, n: int, truth: Floats, size: int | None
) -> Floats:
    """Integrated squared errors: at known and estimated mean, plain, and by convolution."""
    x = process.simulate(rng, n)
    known: Any = process.kind
    free = known
    if process.kind == "arctan":
        known, free = lambda x, a: a * np.arctan(x), lambda x, a, b: a * np.arctan(x) + b
    order = len(process.coefficients)
    estimates = [
        marginal_density(x, known, order=order, mean=0, size=size, rng=rng)(GRID),
        marginal_density(x, free, order=order, size=_DRAWS * n, rng=rng)(GRID),
        _plain(x),
        marginal_density(x, known, order=order, mean=0, method="convolution")(GRID),
    ]
    return np.asarray(STEP * ((np.array(estimates) - truth) ** 2).sum(axis=1))


def _rows(line: _Line, settings: Settings) -> Iterator[Row]:
    table, error_law, coefficients = line
    process, cells = Process(_KINDS[table], coefficients, _ERRORS[error_law]), _TABLES[line]
    truth, judged = process.density(), (table, error_law) == (1, "Gaussian")
    model = f"{process.kind} {', '.join(map(str, coefficients))}"
    for n, cell in zip((36, 100, 400)[-len(cells) :], cells, strict=True):
        what = f"Table {table}, {error_law}, {model}, n = {n}"
        size = None if judged and not settings.quick else _DRAWS * n
        count = settings.pick(200 if judged else 100, 15)
        found = settings.trials(_trial, count, process, n, truth, size, stream=what)
        (known, free, plain, convolved), std_errors = mean_and_error(found)
        printed = [figure and figure / 1e5 for figure in cell]
        shown: dict[str, Any] = {"error": std_errors[0], "reference": _PAPER}
        if judged:
            target = (0.0, 1.3 * cell[0] / 1e5)
            claim = f"{what}: known mean, at most 30% above {printed[0]}"
            yield Row.figure(claim, known, target=target, **shown)
        else:
            yield Row.reported(f"{what}: known mean", known, printed[0], **shown)
        yield Row.reported(f"{what}: estimated mean", free, error=std_errors[1])
        yield Row.reported(
            f"{what}: plain", plain, printed[1], error=std_errors[2], reference=_PAPER
        )
        yield Row.reported(f"{what}: known mean, by convolution", convolved, error=std_errors[3])


def study(settings: Settings) -> Iterator[Row]:
    for line in settings.pick(list(_TABLES), _QUICK):
        yield from _rows(line, settings)
    for error_law, coefficient in settings.pick(_PLATEAUS, _PLATEAUS[:1]):
        yield _plateau(error_law, coefficient, settings)
