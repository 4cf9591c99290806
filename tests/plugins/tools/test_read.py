import datetime
import io
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_tools.files import source
from support import warns

VALUES = [1269.5, 321.0, -585.25, 871.0]
CLEAN = "year,flow\n1821,1269.5\n1822,321\n1823,-585.25\n1824,871\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(text, *args, **options):
    return sb.read(io.BytesIO(text.encode() if isinstance(text, str) else text), *args, **options)


def beside(times, heading="date", delimiter=","):
    rows = zip([heading, *times], ["flow", *VALUES], strict=True)
    return "".join(f"{time}{delimiter}{value}\n" for time, value in rows)


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page in the title": ("Débit du Rhône\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "thousands points": GERMAN.replace("1269", "1.269"),
    "thousands spaces": GERMAN.replace("1269", "1\u202f269"),
    "thousands apostrophes": CLEAN.replace("1269", "1'269"),
    "thousands commas": CLEAN.replace("1269.5", '"$1,269.50"'),
    "minus sign": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "exponent": CLEAN.replace("1269.5", "1.2695E+03"),
    "excel hint": "sep=;\n" + GERMAN,
    "titles": "Flow, 1821 to 1824\nStation,17\n\n" + CLEAN,
    "padded title": "Flow,\n,\n" + CLEAN,
    "title over spaces": "Table 3 of the report\n" + CLEAN.replace(",", " "),
    "units": CLEAN.replace("flow\n", "flow\n,(m3/s)\n"),
    "bare units": CLEAN.replace("flow\n", "flow\nAD,cumecs\n"),
    "group names": "When,What\n" + CLEAN,
    "ruled header": CLEAN.replace("flow\n", "flow\n----,------\n").replace(",", "  "),
    "markdown": "".join(
        f"| {line} |\n" for line in CLEAN.replace("flow\n", "flow\n---,---:\n").split()
    ).replace(",", " | "),
    "row numbers": beside([1, 2, 3, 4], "ID"),
    "comments": "# 4 rows\n# " + CLEAN.replace("1823", "# checked\n1823"),
    "numpy savetxt": "# " + CLEAN.replace(",", " "),
    "blank rows": "\n" + CLEAN.replace("1823", "\n,\n1823") + "\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "write.csv": beside(['"1"', '"2"', '"3"', '"4"'], '""'),
    "write.csv, named rows": beside("abcd", '""'),
    "write.csv with years": '"","year","flow"\n'
    + "".join(f'"{k + 7}",{1821 + k},{v}\n' for k, v in enumerate(VALUES)),
    "write.table": '"flow"\n' + "".join(f'"{k + 1}" {v}\n' for k, v in enumerate(VALUES)),
    "one column": "flow\n1269.5\n321\n-585.25\n871",
    "one column, decimal commas": "flow\n1269,5\n321,0\n-585,25\n871,0\n",
    "one column, thousands spaces": "flow\n1 269.5\n321\n-585.25\n871\n",
    "one column, double spaced": "flow\n\n1269.5\n\n321\n\n-585.25\n\n871\n",
    "years under any name": CLEAN.replace("year", "vuosi"),
    "year and month": beside(["1999,Nov", "1999,Dec", "2000,Jan", "2000,Feb"], "Year,Month"),
    "months alone": beside([11, 12, 1, 2], "month"),
    "date and clock": beside(
        ["2024-01-01,22:00", "2024-01-01,23:00", "2024-01-02,00:00", "2024-01-02,01:00"],
        "date,time",
    ),
    "decimal years": beside([1990.0, 1990.083, 1990.167, 1990.25], "time"),
}
DATES = [
    "2024-01-04|2024-01-05|2024-01-08|2024-01-09",
    "30.01.2024|31.01.2024|01.02.2024|02.02.2024",
    "01/11/2023|01/12/2023|01/01/2024|01/02/2024",
    "11/1/2023|12/1/2023|1/1/2024|2/1/2024",
    "1/1/67|1/1/68|1/1/69|1/1/70",
    "2023-11|2023-12|2024-01|2024-02",
    "202311|202312|202401|202402",
    "20240130|20240131|20240201|20240202",
    "2023M11|2023M12|2024M01|2024M02",
    "2023Q3|2023Q4|2024Q1|2024Q2",
    "Nov-23|Dec-23|Jan-24|Feb-24",
    "30 April 2024|31 May 2024|30 June 2024|31 July 2024",
    "1/1/2024 11:00 PM|1/2/2024|1/2/2024 1:00 AM|1/2/2024 2:00 AM",
    "2023-10-29T01:00+02:00|2023-10-29T02:00+02:00|2023-10-29T02:00+01:00|2023-10-29T03:00+01:00",
]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_numbers_without_a_warning(form):
    table = read(FORMS[form])
    assert (table.columns, table.values.tolist()) == (("flow",), VALUES)


@pytest.mark.parametrize("dates", DATES)
def test_dates_are_set_aside_and_their_order_is_checked(dates):
    first, second, third, fourth = dates.split("|")
    assert read(beside([first, second, third, fourth])).values.tolist() == VALUES
    with pytest.raises(sb.InputError, match=r"line \d, column 'date'.*out of order"):
        read(beside([fourth, second, third, first]))


@pytest.mark.parametrize(
    "text", ["1269.5\n321\n-585.25\n871", CLEAN[10:], GERMAN[10:], "A title\n" + CLEAN[10:]]
)
def test_without_a_header_the_first_row_is_data(text):
    assert read(text).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "message", "settle", "values"),
    [
        (
            't,x\n1,"1,475"\n2,871',
            "line 2.*'1,475'.*decimal='.' for 1475",
            {"decimal": "."},
            [1475, 871],
        ),
        (
            "t;x\n1;871\n2;1.475",
            "line 3.*'1.475'.*decimal=',' for 1475",
            {"decimal": ","},
            [871, 1475],
        ),
        ("12,5\n17,25", "line 1: '12,5'.*delimiter='none'", {"delimiter": "none"}, [12.5, 17.25]),
        ("12,5\n17,25", "delimiter='comma'", {"delimiter": "comma"}, [[12, 5], [17, 25]]),
        ("1 475\n7 821", "line 1: '1 475'.*delimiter='space'", {"delimiter": "none"}, [1475, 7821]),
        ("x\n1\n\n5\n3", "line 3 is empty.*skip_blank=True", {"skip_blank": True}, [1, 5, 3]),
        ("x\n\n1\n5\n3", "line 2 is empty", {"skip_blank": True}, [1, 5, 3]),
        ('x\n1\n5\n""\n', "line 4 is empty", {"skip_blank": True}, [1, 5]),
        ("a,b\n1,7\n,\n5,3", "line 3 is empty", {"skip_blank": True}, [[1, 7], [5, 3]]),
        ("year,2019\n1821,5\n1822,3", "line 1.*header=True", {"header": True}, [5, 3]),
        ("Lynx\nx\n1\n5", "line 2: 'x'.*skip=1 header=True", {"skip": 1, "header": True}, [1, 5]),
        (
            "year,x\n1822,5\n1823,4\n1821,3",
            "line 4.*Sort the rows.*time=False",
            {"time": False},
            [[1822, 5], [1823, 4], [1821, 3]],
        ),
        ("0\n1.5\n2.25", "line 1: '0' may be the header", {"header": True}, [1.5, 2.25]),
        ("0\n1.5\n2.25", "header=False", {"header": False}, [0, 1.5, 2.25]),
        ("0,1\n.5,7.5\n1.5,2.5", "header=True", {"header": True}, [[0.5, 7.5], [1.5, 2.5]]),
        ("2019;2020\n5;7\n3;9", "line 1.*header=True", {"header": True}, [[5, 7], [3, 9]]),
        ("cpi\n101,2\n102,3\n103,1", "one number or", {"decimal": ","}, [101.2, 102.3, 103.1]),
        ("x\n1,5\n2,3\n3,7", "one number or several", {"delimiter": "none"}, [1.5, 2.3, 3.7]),
        ("x,X\n1,7\n5,3", None, {"column": "X"}, [7, 3]),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, message, settle, values):
    if message:
        with pytest.raises(sb.InputError, match=message):
            read(text)
    assert read(text, **settle).values.tolist() == values


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("cell", ["", "NA", "nan", "#N/A", "-", "inf", "12x", "1e999", "1_0", "5%"])
def test_a_missing_or_spoilt_value_is_an_error_with_its_line(cell, row):
    lines = CLEAN.splitlines()
    lines[row + 1] = f"{1821 + row},{cell}"
    with pytest.raises(sb.InputError, match=f"line {row + 4}\\b"):
        read("Title\n\n" + "\n".join(lines))
    if cell:
        with pytest.raises(sb.InputError, match=f"line {row + 2}\\b"):
            read("\n".join(line.split(",")[1] for line in lines))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("year,flow\n", "no data under line 1"),
        ("x\nyes\nno", "no column holds numbers"),
        ("year,1901,1902,1903\nflow,5,3,6", "line 1.*Time must run down"),
        ("a,b\n<0.5,<0.5\n1,6\n5,7", "line 2: '<0.5' is not a finite number"),
        ("a,b,c\n1,2,3", "1 row of data"),
        (CLEAN + "Total,1876\n", "line 6.*summary row"),
        (CLEAN + "1824,5\n", "line 6.*one row for each time"),
        (CLEAN.replace("1269", "1,269"), "line 2.*3 fields"),
        (CLEAN.replace("1823", ""), "line 4.*time '' is missing"),
        ("date,x\n2024-01-01,12,5\n2024-01-02,13,5\n", "line 2.*3 fields"),
        ("a,b\n1,7\n5\n3,4\n9,2", "line 3, column 'b'.*missing"),
        ("a b c\n1 7 2\n5 3\n9 2 4", "line 3.*2 fields"),
        ('x,note\n1,a\n5,"b\n3,c\n', "line 3 opens a quote"),
        ("t;x\n1;1.5\n2;2,5", "line 3.*decimal point"),
        ("x\n$5\n€7", "currencies"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04 broken", "no readable xlsx"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(sb.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1824", "1830"), "line 5.*from 1823 to 1830"),
        (beside(["2024-01-01", "2024-01-02", "2024-02-03", "2024-02-04"]), "line 4.*irregular"),
        (CLEAN + "\nSource: the survey\n", "line 7.*footnote"),
        (beside(["Oslo"] * 4, "station"), "left out: 'station'"),
        (beside([3, 4, 20, 21], '""'), "line 4.*gap is from 4 to 20"),
        (beside([3, 1, 4, 2], '""'), "line 3.*row names are out of order"),
        (beside(["Mär 24", "Apr 24", "Mai 24", "Dez 24"]), "order is not checked"),
    ],
)
def test_doubts_are_warnings(text, message):
    with warns(
        "footnote",
        "irregular_times",
        "text_left_out",
        "times_out_of_order",
        "unknown_time_format",
        mentions=message,
    ):
        assert read(text).values.tolist() == VALUES


@pytest.mark.parametrize("times", [[1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4], [1990, 1990, 1991, 1991]])
def test_a_time_under_an_unknown_heading_is_pointed_out(times):
    text = beside(times, "X")
    with warns("time_read_as_data", mentions="'X' rises in even steps.*time=1"):
        assert read(text).columns == ("X", "flow")
    assert read(text, time=False).columns == ("X", "flow")


def test_a_measurement_named_like_a_time_is_kept():
    assert read("day,night\n5.5,1\n3.2,4\n8.1,2").columns == ("day", "night")


def test_row_names_are_never_data():
    assert read(beside([3, 1, 4, 2], '""'), time=False).values.tolist() == VALUES


def test_a_code_for_missing_values_is_pointed_out_unless_it_is_in_range():
    with warns("missing_value_code", mentions="line 3.*'-999' looks like a code"):
        assert read("x\n5\n-999\n7000").values.tolist() == [5, -999, 7000]
    assert read("x\n-900\n-999\n9999\n9000").values.tolist() == [-900, -999, 9999, 9000]


def test_three_decimals_are_settled_by_the_rest_of_the_file():
    assert read("t,x\n1,2.430\n2,2.507").values.tolist() == [2.43, 2.507]
    assert read("x;y\n1.475;0,5\n2.821;7", "x").values.tolist() == [1475, 2821]
    with warns("ambiguous_number", mentions="read as 2.43"):
        assert read("x\n2.430\n2.507").values.tolist() == [2.43, 2.507]


def test_a_code_page_can_be_named():
    contents = CLEAN.replace("flow", "сток").encode("cp1251")
    assert read(contents, "СТОК", encoding="cp1251").columns == ("сток",)  # noqa: RUF001
    with warns("encoding_guessed", mentions="not UTF-8"):
        assert read(contents).values.tolist() == VALUES
    with pytest.raises(sb.InputError, match="line 1 is not valid utf-8"):
        read(contents, encoding="utf-8")


def test_columns_are_chosen_by_name_or_number_in_the_order_given():
    text = "Year,T,Rain,note\n2001,3.5,7,NA\n2002,1.5,NA,dry\n2003,8,4,"
    assert read(text, "t").values.tolist() == [3.5, 1.5, 8]
    for column in ([2, "YEAR"], "t,1"):
        table = read(text, column)
        assert (table.columns, table.values[0].tolist()) == (("T", "Year"), [3.5, 2001])
    with pytest.raises(sb.InputError, match=r"no column 'rian'.*'Rain'"):
        read(text, "rian")


def test_bootstrap_keeps_the_names():
    table = read("y,Price\n1,7\n5,3\n2,8\n9,1\n4,4")
    options = {"resampler": "iid", "n_resamples": 99, "rng": 1}
    result = sb.bootstrap(table, **options)
    assert result.to_dict()["labels"] == ["y", "Price"]
    assert np.array_equal(result.replicates, sb.bootstrap(np.asarray(table), **options).replicates)
    assert sb.bootstrap(sb.read("nile"), **options).name == "nile"


@pytest.mark.parametrize("name", sb.datasets.__all__)
def test_data_sets_are_read_by_name(name):
    assert np.array_equal(sb.read(name).values, getattr(sb.datasets, name)())


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(sb.InputError, match=r"sparse.csv.*limit of 200 MB"):
        sb.read(path)
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "1" * 2000)
    for contents in ("1\n" * 501, packed.getvalue()):
        with pytest.raises(sb.InputError, match="limit"):
            read(contents)


def workbook(**sheets):
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def test_workbooks(monkeypatch):
    days = [datetime.date(2024, 1, day) for day in (1, 2, 3, 4)]
    rows = [["A title"], [], ["Date", "Flow"], *map(list, zip(days, VALUES, strict=True))]
    assert read(workbook(Notes=[["By the survey"]], Data=rows)).values.tolist() == VALUES
    both = workbook(Old=rows, New=[["x"], [1.475], [2]])
    with pytest.raises(sb.InputError, match="'Old', 'New'"):
        read(both)
    for decimal in (None, ","):
        assert read(both, sheet="new", decimal=decimal).values.tolist() == [1.475, 2]
    rows[5][1] = None
    with pytest.raises(sb.InputError, match=r"line 6, column 'Flow'.*missing"):
        read(workbook(Data=rows))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(sb.SerialbootError, match=r"serialboot\[excel\]"):
        read(both)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=20),
    st.sampled_from([",.", ";.", ";,", "\t,", " .", " ,"]),
    st.booleans(),
)
def test_floats_come_back_exactly(values, marks, header):
    delimiter, decimal = marks
    lines = [
        f"{1900 + k}{delimiter}{f'{v:.17e}'.replace('.', decimal)}" for k, v in enumerate(values)
    ]
    with sb.muted() as heard:
        assert read("\n".join([f"year{delimiter}x"] * header + lines)).values.tolist() == values
    assert {warning.code for warning in heard} <= {"missing_value_code"}


PIECES = ["1", "2", "1821", "2.5", "2024-01-01", "NA", "year", "x", "#", '"', *",,;\t \n\n\n"]


@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_gives_finite_numbers_or_our_error(text):
    try:
        with sb.muted():
            values = read(text).values
    except sb.InputError:
        return
    assert len(values) >= 2
    assert np.isfinite(values).all()
