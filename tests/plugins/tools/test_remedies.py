"""Each remedy is taken from the command's message, typed as it stands, and must work."""

import json
import shlex

import numpy as np
import pytest

from serialboot_tools.cli import main

X = [7.5, 3.25, 1.5, 9.0]
YEARS = "year,x\n2001,7.5\n2002,3.25\n2003,1.5\n2004,9\n"
LONE = "x\n7.5\n3.25\n1.5\n9\n"
GAP = [7.5, 3.25, 9]
SECOND = YEARS + "\nDecades\nyear,x\n2000,5\n2010,8\n"
PARTS = "year,part,x\n2001,wet,7.5\n2001,dry,3.25\n2002,wet,1.5\n2002,dry,9\n"
WIDE = "day,2001,2002,2003\n1,7,2,4\n2,3,8,1\n"
TITLED = "Lynx\nn\n" + LONE[2:]

# The file, the flags given, what the message says, the flags that it offers, and the values then.
CASES = [
    (YEARS.replace("1.5", "NA"), "", "is missing", "--missing omit", GAP),
    (YEARS.replace("1.5", "n d"), "", "not a finite", "--na 'n d' --missing omit", GAP),
    (YEARS.replace("1.5", "ND"), "--missing omit", "not a finite", "--na ND", GAP),
    (YEARS.replace("7.5", "ND"), "", "may be data", "--na ND --missing omit", X[1:]),
    (YEARS.replace("1.5", "-9.99"), "", "like a code", "--na -9.99 --missing omit", GAP),
    (YEARS.replace("1.5", "99999"), "", "like a code", "--na 99999 --missing omit", GAP),
    (YEARS, "--na 1.5", "is missing ('1.5')", "--missing omit", GAP),
    (YEARS.replace("1.5", "0"), "--log", "above 0", "--na 0 --missing omit", np.log(GAP)),
    (LONE.replace("1.5", ""), "", "is empty", "--missing omit", GAP),
    (LONE.replace("1.5", ""), "", "is empty", "--skip-blank", GAP),
    (SECOND, "", "second table starts at line 7", "--rows 1:4", X),
    (SECOND, "", "second table", "--rows 5:6", [5, 8]),
    (
        SECOND.replace("year,x\n2000", "year,y\n2000"),
        "--rows 2:6",
        "different",
        "--rows 2:4",
        X[1:],
    ),
    (YEARS + "\nSource: survey, 2005\n", "", "footnote", "--rows 1:4", X),
    (YEARS + "Total,21.25\n", "", "summary row", "--rows 1:4", X),
    (YEARS + "2001,5\n", "", "out of order", "--rows 1:4", X),
    (YEARS + "later,5\n", "--rows 2:", "unreadable", "--rows 2:4", X[1:]),
    (YEARS.replace(",", " ") + "2005\n", "", "has 1 field", "--rows 1:4", X),
    (YEARS.replace("2003", "2002"), "--column x", "one row for each", "--no-time", X),
    (YEARS.replace("2003", "?"), "--column x", "unreadable", "--no-time", X),
    (PARTS, "--column x", "'part' tells the rows", "--time 1,2", X),
    (PARTS, "--column x", "'part' tells the rows", "--no-time", X),
    (YEARS.replace("year", "k").replace("200", ""), "", "even steps", "--time 1", X),
    ("lat,lon\n52.5,13.4\n\n" + YEARS, "", "describe the table", "--skip 2", X),
    (WIDE, "--column 2", "across the columns", "--header", [7, 3]),
    (TITLED, "", "may be data", "--skip 1 --header", X),
    (TITLED, "", "may be data", "--skip 2 --no-header", X),
    ("Flow of the river\n" + LONE, "", "read as the header", "--skip 1", X),
    ("0\n1.5\n2.25\n", "", "header or data", "--header", [1.5, 2.25]),
    ("0\n1.5\n2.25\n", "", "header or data", "--no-header", [0, 1.5, 2.25]),
    ("a b\nk 7 2.5\nk 3 1.5\n", "--column 2", "2 words", "--skip 1 --no-header", [7, 3]),
    ("It is a title\n7 2.5\n3 1.5\n", "--column 1", "as a title", "--skip 1", [7, 3]),
    ("a,b\n7,2.5,1\n3,1.5,4\n", "--column 1", "3 fields", "--skip 1 --no-header", [7, 3]),
    ("12,5\n17,25\n", "", "one number or several", "--delimiter none", [12.5, 17.25]),
    ("12,5\n17,25\n", "--column 1", "one number or several", "--delimiter comma", [12, 17]),
    ("t;x\n1;871\n2;1.475\n", "", "ambiguous", "--decimal ,", [871, 1475]),
    ("x\n2.430\n2.507\n", "", "is read as 2.43", "--decimal .", [2.43, 2.507]),
    (YEARS.replace(",", ";").replace(".", ","), "--decimal .", "decimal point", "--decimal ,", X),
    ("x,x\n1,7\n5,3\n", "", None, "--column 2", [7, 3]),
    (LONE.replace("x", "сток").encode("cp1251"), "", "not UTF-8", "--encoding cp1251", X),
    (
        LONE.replace("x", "é").encode("cp1252"),
        "--encoding utf-8",
        "not valid",
        "--encoding cp1252",
        X,
    ),
    (LONE, "--encoding latin-99", "unknown encoding", "--encoding cp1252", X),
]


@pytest.fixture
def run(tmp_path, capsys):
    def call(contents, flags):
        path = tmp_path / "data"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        quick = ["--resampler", "iid", "--resamples", "99", "--seed", "1", "--json"]
        main(["run", str(path), *quick, *shlex.split(flags)])
        out, err = capsys.readouterr()
        return json.loads(out or "null"), err

    return call


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[2]} {case[3]}")
def test_the_flags_in_a_message_settle_it(run, case):
    contents, given, cause, remedy, values = case
    _, message = run(contents, given if cause else "--column x")
    assert (cause or "several columns are called") in message
    assert remedy in message
    result, message = run(contents, f"{given} {remedy}")
    assert (cause or "several") not in message
    assert (result["n"], result["estimate"]) == (len(values), pytest.approx(np.mean(values)))


@pytest.mark.parametrize(
    ("contents", "advice", "mended"),
    [
        (WIDE, "transpose", "year,x\n2001,7\n2002,2\n2003,4\n"),
        (YEARS.replace("1.5", "(1.5)"), "write it as a plain", YEARS.replace("1.5", "-1.5")),
        (YEARS.replace("1.5", "1.5%"), "one way", YEARS),
        (YEARS.replace("1.5", "1,500.5"), "quotes round", YEARS.replace("1.5", '"1,500.5"')),
        (YEARS.replace("2003,1.5\n2004,9", "2004,9\n2003,1.5"), "Sort the rows", YEARS),
        ("x\n7.5\n", "a line of its own", LONE),
        ("a:x\n2001:7.5\n2002:3.25\n", "name what parts", "a;x\n2001;7.5\n2002;3.25\n"),
    ],
)
def test_a_file_that_is_mended_as_advised_is_read(run, contents, advice, mended):
    refused, message = run(contents, "")
    assert refused is None
    assert advice in message
    assert run(mended, "")[0]["n"] == mended.count("\n") - 1


def test_advice_that_takes_two_steps_leads_to_the_numbers(run):
    assert "written, as NA" in run("x y\n7.5 2\n3.25\n1.5 4\n", "")[1]
    assert run("x y\n7.5 2\n3.25 NA\n1.5 4\n", "--missing omit")[0]["estimate"] == [4.5, 3]
    sparse = "year,x\n2001,5\n2002,ND\n2003,ND\n2004,ND\n2005,7\n"
    assert "--column 2" in run(sparse, "")[1]
    assert "--na ND --missing omit" in run(sparse, "--column 2")[1]
    assert run(sparse, "--column 2 --na ND --missing omit")[0]["estimate"] == 6
