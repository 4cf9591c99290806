"""Comments, header blocks, the end of a table, missing values and times."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot.__main__ import main
from support import warns

VALUES = [7.5, 3.25, -1.5, 9.0]
DAYS = [f"2022-02-0{day}" for day in (1, 2, 3, 4)]


def read(text, *args, **options):
    return sb.read(io.BytesIO(text.encode() if isinstance(text, str) else text), *args, **options)


def body(form="{day},{x}", keys=DAYS):
    return "".join(form.format(day=day, x=x) + "\n" for day, x in zip(keys, VALUES, strict=True))


SPACED = body("{day} {x}")
NAMED = {
    "comments of every mark": "// a\n! b\n% c\n@ d\n## e\n#---\ndate,level\n" + body(),
    "a comment with an open quote": '# it says "wait\ndate level\n' + SPACED,
    "comments under the header": "date,level\n# step = 0.2\n# 1.5, 2.5\n" + body() + "# 3 s\n",
    "more comments than are sampled": "# 1;2\n" * 600 + "date,level\n" + body(),
    "names in the last comment": "% made today\n% date level\n\n" + SPACED,
    "commas in the names, spaces in the data": "% x\n% Day of sample, level\n" + SPACED,
    "a commented header under a title": "The gauge\n# date,level\n" + body(),
    "a commented header over units": "#date level\n#utc m\n" + SPACED,
    "a remark under a lone name": "level\n# after the repair\n" + body("{x}"),
    "a number in the preamble": "Station,17\n\nwho,level,x\n" + body("{day},{x},a", "abcd"),
    "a name with a space": "sample date   level\n" + SPACED,
    "a row of formats": "site\tdate\tlevel\n4s\t10d\t8n\n" + body("A\t{day}\t{x}"),
    "pandas' rows of names": "Field,level\nSymbol,XY\nDate,\n" + body(),
    "units and methods": "date,level\nUTC,m\n,Avg\n" + body(),
    "numbers in a long block": "date;level\nunit;m\nscale;one\ndigits;2\n" + body("{day};{x}"),
    "a wider block above": "Kind,Site,Height\nx,Oslo,m\ndate,level,\n" + body("{day},{x},"),
    "dashes for units": "date,level\n,-\n" + body(),
    "rules across the page": "=======\ndate level\n-------\n" + SPACED + "-------\n",
    "a repeated header": "date,level\n" + body().replace("2022-02-03", "date,level\n2022-02-03"),
    "a label that starts with a mark": "who,level\n" + body(keys=["al", "@bo", "%cy", "di"]),
    "a label that is a number": "kind,level\n" + body(keys=["low", "3", "2nd", "high"]),
}


@pytest.mark.parametrize("kind", NAMED)
def test_the_names_and_the_data_are_found(kind):
    assert read(NAMED[kind], "level").values.tolist() == VALUES
    with sb.muted():
        assert read(NAMED[kind]).columns == ("level",)


@pytest.mark.parametrize("name", ["% change", "@value", "95%"])
def test_a_name_may_look_like_a_comment_or_a_number(name):
    assert read(f"{name},date\n" + body("{x},{day}")).columns == (name,)


def test_directives_are_never_names():
    table = read('@ title "x"\n@ s0 "y"\n' + body("{day} {x}", [0, 2, 4, 6]))
    assert (table.columns, table.values.tolist()) == (("column 2",), VALUES)


def test_names_that_repeat_are_joined_with_the_row_below():
    text = "Field,Close,Close,Low\nSymbol,A,B,A\nDate,,,\n" + body("{day},1,{x},1")
    assert read(text, "close b").values.tolist() == VALUES


TWO = "date,level\n" + body() + "\nBy year\nyear,total\n2021,5\n2022,8\n\nAll rights reserved\n"


@pytest.mark.parametrize(
    ("rows", "values"),
    [("2:3", VALUES[1:3]), ((None, 2), VALUES[:2]), ("3:", VALUES[2:]), ([5, 6], [5, 8])],
)
def test_rows_are_counted_through_all_tables(rows, values):
    assert read(TWO, rows=rows).values.tolist() == values


def test_a_longer_and_wider_second_table_does_not_hide_the_first():
    with warns("second_table", mentions="second table starts at line 5"):
        table = read("x,y\n1,2.5\n7,3.5\n\na,b,c\n4,5,6\n7,1,9\n1,2,2\n5,5,5\n")
    assert table.values.tolist() == [[1, 2.5], [7, 3.5]]


@pytest.mark.parametrize("remark", ["provisional", "# new gauge"])
def test_a_remark_after_the_last_column_is_left_out(remark):
    with warns("remarks_left_out", mentions="line 5: remarks"):
        assert read(f"date x\n{SPACED.rstrip()} {remark}").values.tolist() == VALUES


def test_years_that_repeat_evenly_are_read_as_they_stand():
    with warns("repeated_times"):
        assert read("year,x\n" + body(keys=[1990, 1990, 1991, 1991])).values.tolist() == VALUES


def test_rows_may_join_tables_with_the_same_names():
    assert read("x,y\n1,7\n5,2\n\nx,y\n3,9\n4,1\n", "x", rows="2:4").values.tolist() == [5, 3, 4]


@pytest.mark.parametrize(
    "options",
    [
        *({"rows": rows} for rows in ("3", "0:2", "3:2", "1:99", "9:", (1, 2, 3), (1.5, 3), 4)),
        *({"na": None}, {"na": [True]}, {"missing": "drop"}),
    ],
    ids=str,
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(sb.SerialbootError, match=next(iter(options))):
        read(TWO, **options)


def workbook(*rows):
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("marker", ["#NV", "#N/D", "#N/A Invalid Field", "#BRAK", "#WERT!", "####"])
def test_a_spreadsheets_error_is_missing_and_no_comment(marker):
    cells = ["x", 1.5, marker, 4.5, 2.5]
    for contents in ("\n".join(map(str, cells)), workbook(*([cell] for cell in cells))):
        with pytest.raises(sb.InputError, match=r"line 3.*missing"):
            read(contents)
        table = read(contents, missing="omit")
        assert (table.values.tolist(), table.omitted) == ([1.5, 4.5, 2.5], (1,))


def test_typed_numbers_are_not_parsed_again():
    assert read(workbook(["x"], [2.125], ["3,5"], [1.375])).values.tolist() == [2.125, 3.5, 1.375]


@pytest.mark.parametrize("missing", ["raise", "omit"])
def test_formulas_without_a_saved_value_are_named(missing):
    with pytest.raises(sb.InputError, match=r"line 4.*formula '=A3\*2' has no saved value"):
        read(workbook(["x"], [1.5], [4], ["=A3*2"], ["=A4*2"]), missing=missing)


def test_codes_match_by_value_and_only_in_the_columns_that_are_read():
    text = "hour;x\n8;1,5\n9;9,00\n10;ND\n11;-99,90\n12;4\n"
    table = read(text, na=[9, "-99,9", "ND"], missing="omit")
    assert (table.values.tolist(), table.times.tolist()) == ([1.5, 4], [8, 12])


@given(
    st.lists(st.none() | st.integers(-50, 50), min_size=2, max_size=12),
    st.sampled_from(["", "NA", ".", "#NV", "-999", "gone"]),
    st.booleans(),
)
def test_omit_and_keep_agree_with_the_rows_as_written(numbers, marker, backwards):
    numbers = [*numbers, 3, 8]
    days = np.datetime64("2022-02-20") + np.arange(len(numbers))
    lines = [f"{day},{marker if x is None else x}" for day, x in zip(days, numbers, strict=True)]
    text = "\n".join(["date,x", *lines[:: -1 if backwards else 1]])
    with sb.muted():
        kept, short = (read(text, na=[-999, "gone"], missing=how) for how in ("keep", "omit"))
    full = np.array(numbers, dtype=float)
    assert np.array_equal(kept.values, full, equal_nan=True)
    assert (kept.omitted, short.omitted) == ((), tuple(np.flatnonzero(np.isnan(full))))
    assert np.array_equal(short.values, np.delete(full, short.omitted))
    assert np.array_equal(short.times, np.delete(days, short.omitted))


def test_empty_lines_in_a_lone_column_are_counted_as_missing():
    assert read("x\n\n1\n\n5\n3\n\n", missing="omit").omitted == (0, 2)


@pytest.mark.parametrize(
    ("header", "keys", "first", "last"),
    [
        ("when", "03/05/2022|03/06/2022|03/07/2022|03/08/2022", "2022-03-05", "2022-03-08"),
        ("", "202111|202112|202201|202202", "2021-11", "2022-02"),
        ("Year,#day", "2020,365|2020,366|2021,1|2021,2", "2020-12-30", "2021-01-02"),
        ("YR,MON", "2020,11|2020,12|2021,1|2021,2", "2020-11", "2021-02"),
        (
            "YY,MM,DD,hh",
            "2020,1,1,22|2020,1,1,23|2020,1,2,0|2020,1,2,1",
            "2020-01-01T22",
            "2020-01-02T01",
        ),
        (
            "date,hour",
            "2020-01-01,23|2020-01-01,24|2020-01-02,1|2020-01-02,2",
            "2020-01-01T23",
            "2020-01-02T02",
        ),
        ("part,year", "OND,2020|NDJ,2020|DJF,2021|JFM,2021", 2020.5, 2021.25),
        ("year,period", "2020,H1|2020,H2|2021,H1|2021,H2", 2020, 2021.5),
        ("time (s)", "0.5|1.0|1.5|2.0", 0.5, 2),
    ],
)
def test_the_times_are_kept(header, keys, first, last):
    table = read(f"{header},x\n" + body(keys=keys.split("|")))
    expected = [np.datetime64(end) if isinstance(end, str) else end for end in (first, last)]
    assert (table.values.tolist(), list(table.times[[0, -1]])) == (VALUES, expected)


def test_months_and_days_without_a_year_only_give_the_order():
    table = read("Month,Day,x\n" + body(keys=["2,27", "2,28", "3,1", "3,2"]))
    assert (table.values.tolist(), table.times) == (VALUES, None)


def test_a_year_and_month_need_no_header():
    assert (
        read(body("{day} {x}", ["1990 11", "1990 12", "1991 1", "1991 2"])).values.tolist()
        == VALUES
    )


def test_percentages_are_read_as_written():
    with warns("percent", mentions="'7.5%' is read as 7.5"):
        assert read("date,x\n" + body("{day},{x}%")).values.tolist() == VALUES


@pytest.mark.parametrize("names", [range(1960, 2020), range(2020, 2016, -1), DAYS])
def test_time_across_the_columns_is_named(names):
    rows = [["Land", "Code", *names], *([land, "X", *[2.5] * len(names)] for land in "AB")]
    with pytest.raises(sb.InputError, match="line 2: time runs across the columns"):
        read("Source,us\n" + "\n".join(",".join(map(str, row)) for row in rows))


def test_a_plugin_adds_a_format_and_leaves_the_others(tmp_path, capsys):
    @sb.hookimpl
    def serialboot_read(source, options):
        if str(source).endswith(".npy"):
            return sb.Table(np.load(source)[options["skip"] :], ("signal",))
        return None

    path, plugin = tmp_path / "a.npy", SimpleNamespace(serialboot_read=serialboot_read)
    np.save(path, [50.0, 1, 4, 2, 8, 3])
    sb.register(plugin)
    try:
        assert len(sb.read("nile")) == 100
        assert main(["run", str(path), "--skip", "1", "--diff", "--resampler", "iid"]) == 0
    finally:
        sb.unregister(plugin)
    assert "mean of signal, 4 observations" in capsys.readouterr().out
    assert sb.read(path).columns == ("column 1",)
