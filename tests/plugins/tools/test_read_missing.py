"""Codes for a missing value, the cost of omitting rows, and remedies that work."""

import io
import json
import re

import numpy as np
import pytest

import serialboot as sb
from serialboot_tools.files.codes import find_codes
from support import warns

N = 150
DAYS = np.datetime64("2020-12-20") + np.arange(N)
HONEST = {
    "rainfall": lambda r: (r.gamma(0.7, 8, N) * (r.random(N) < 0.3)).round(1),
    "desert rainfall": lambda r: (r.gamma(1, 8, N) * (r.random(N) < 0.03)).round(1),
    "counts": lambda r: r.poisson(2, N),
    "counts with extra zeros": lambda r: r.poisson(30, N) * (r.random(N) < 0.6),
    "ratings": lambda r: r.choice([1, 4, 5], N, p=[0.1, 0.3, 0.6]),
    "frost": lambda r: r.normal(9, 4, N).round(),
    "an outlier": lambda r: np.append(r.normal(size=N), 5000.3),
    "heavy tails": lambda r: r.standard_cauchy(N).round(2),
    "carried forward": lambda r: np.repeat(r.standard_cauchy(N // 5).round(2), 5),
    "a sensor's ceiling": lambda r: np.minimum(r.normal(90, 8, N), 100).round(1),
}


def read(text, *args, **options):
    return sb.read(io.StringIO(text), *args, **options)


def csv(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


@pytest.mark.parametrize("kind", HONEST)
def test_true_values_are_no_codes(kind):
    rng = np.random.default_rng(0)
    assert not any(find_codes(HONEST[kind](rng).astype(float)) for _ in range(20))


@pytest.mark.parametrize("count", [3, 30, 110])
@pytest.mark.parametrize(
    ("level", "codes"),
    [(5, [77]), (5, [-32768]), (5, [-1]), (1013, [0]), (0, [-7.77, 88.8]), (5, [97, 98])],
)
def test_a_code_is_found_whatever_its_digits(level, codes, count):
    rng = np.random.default_rng(count)
    x = (level + rng.uniform(-2, 2, N + count)).round(2)
    x[rng.permutation(len(x))[: count * len(codes)]] = np.repeat(codes, count)
    assert find_codes(x) == codes


def test_the_only_negative_value_is_a_code_if_it_is_common():
    x = np.random.default_rng(1).integers(0, 200, N).astype(float)
    x[:20] = -1
    assert find_codes(x) == [-1]


def test_a_column_of_nothing_but_nines_is_pointed_out():
    assert (find_codes(np.full(9, 99.0)), find_codes(np.full(9, 7.0))) == ([99], [])


def test_the_remedy_leaves_other_columns_alone(command, tmp_path):
    wind, bearing = np.random.default_rng(2).uniform(0, [[12], [360]], (2, N)).round()
    wind[[5, 50, 90]] = bearing[7] = 77
    text = csv(date=DAYS, wind=wind, bearing=bearing)
    with warns("missing_value_code", mentions="line 7.*3 of 150 rows.*na='wind=77'"):
        read(text)
    for na in ("wind=77", {"WIND": 77}, {2: [77, "x"]}):
        with warns("column_costs_rows"):
            assert read(text, na=na, missing="omit").omitted == (5, 50, 90)
    (tmp_path / "a.csv").write_text(text)
    line = "run a.csv --resampler iid --resamples 99 --json"
    flags = re.search(r"--na \S+ --missing omit", command(line).err)[0]
    estimate = json.loads(command(f"{line} {flags}").out)["estimate"]
    assert estimate == pytest.approx([wind[wind < 77].mean(), bearing[wind < 77].mean()])


def test_a_word_may_be_missing_in_one_column():
    text = "a,b\nND,2\n3,ND\n5,6\n1,8"
    assert read(text, "a", na="a=ND", missing="omit").values.tolist() == [3, 5, 1]
    with pytest.raises(sb.InputError, match="line 3, column 'b': 'ND' is not a finite number"):
        read(text, na="a=ND", missing="omit")
    with pytest.raises(sb.InputError, match="no column 'c'"):
        read(text, na="c=ND")
    assert read("x\n1\nn=0\n3", na="n=0", missing="omit").values.tolist() == [1, 3]


def test_the_column_that_costs_the_rows_is_named():
    x = np.random.default_rng(3).normal(size=N).round(2)
    text = csv(date=DAYS, long=x, short=[*x[:40], *[""] * (N - 40)])
    with warns("column_costs_rows", mentions="'short'.*40 of 150 rows.*'long'.*column=2"):
        assert len(read(text, missing="omit")) == 40
    assert np.array_equal(read(text, column=2, missing="omit").values, x)


def test_times_are_judged_after_omitting():
    text = "time,x,event\n08:00,1.5,\n08:07,,on\n09:00,2.5,\n09:00,,off\n10:00,0.5,\n11:00,4,"
    assert read(text, "x", missing="omit").times.tolist() == [8, 9, 10, 11]


@pytest.mark.parametrize("heading", ["OBS_DATUM", "YYYYMMDD"])
@pytest.mark.parametrize("hour", ["", "06", "0630"])
def test_compact_dates_are_the_time_in_any_column(heading, hour):
    x = np.random.default_rng(4).normal(size=N).round(2)
    stamps = [f"{day}{hour}".replace("-", "") for day in DAYS]
    with warns("text_left_out", mentions="'site_id'"):
        table = read(csv(site_id=[44] * N, **{heading: stamps}, x=x))
    assert np.array_equal(table.values, x)
    assert np.array_equal(table.times.astype("datetime64[D]"), DAYS)


def test_a_range_of_times_counts_by_its_start():
    ranges = [f"14.02.2021 0{k}:00 - 14.02.2021 0{k + 1}:00" for k in range(4)]
    table = read(csv(**{"Interval (UTC)": ranges}, price=[31, 28, 40, 35]))
    assert (table.columns, table.times[1]) == (("price",), np.datetime64("2021-02-14T01"))


def test_a_long_footnote_does_not_choose_the_header():
    text = (
        "a run of six words here\nstep energy\n0 1.5\n5 2.5\n10 0.5\n15 3\nIt took all of 7 hours"
    )
    with warns("footnote"):
        table = read(text)
    assert (table.columns, table.values.tolist()) == (("energy",), [1.5, 2.5, 0.5, 3])


def test_by_is_offered_only_for_labels():
    columns = {"date": np.repeat(DAYS[:20], 2), "ms": 30 + np.arange(40) % 9}
    with pytest.raises(sb.InputError, match="out of order") as refusal:
        read(csv(**columns))
    assert "--by" not in str(refusal.value)
    with pytest.raises(sb.InputError, match=r"'unit' tells.*--by 1"):
        read(csv(unit=[7, 8] * 20, **columns))
