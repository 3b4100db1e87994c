"""Ordinary files from R, pandas, NumPy, MATLAB and Fortran, and what surrounds a listing."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FILES = Path(__file__).with_name("files")
SF_AT_20 = 0.12396  # for the weights 6, 3, 1: one less Davies' 0.8760
LISTING = "listing.txt --routine ppchi2 --column v=DF --column p=PROB --column expected=4"


@pytest.mark.parametrize(
    "name",
    ["r_write_table.txt", "fortran_indexed.txt", "pandas_print.txt", "pandas.tsv", "titled.txt", "matlab.txt", ".npy"],
)
def test_weights(run, name):
    status, out, _ = run("sf", 20, "--weights-file", FILES / f"weights_{name}".replace("_.", "."))
    assert (status, round(float(out), 5)) == (0, SF_AT_20)


@pytest.mark.parametrize(
    "text",
    [
        "6 3\n1",
        "w(1) = 6\nw(2) = 3\nw(3) = 1",
        "name;weight\na;6,0\nb;3,0\nc;1,0",
        "index,eig\n0,6\n1,3\n2,1",
        "  Columns 1 through 2\n\n   6   3\n\n  Column 3\n\n   1\n",
        "V1,V2,V3\n6,3,1",
        "6\t3\t1",
        "Run of 2024-01-05\n6\n3\n1\nTotal 10\nEND",
    ],
)
def test_typed_weights(run, saved, text):
    assert round(float(run("sf", 20, "--weights-file", saved(text))[1]), 5) == SF_AT_20


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FILES / "weights_two_columns.txt").read_text(), "two columns"),
        ((FILES / "weights_missing.csv").read_text(), "line 3 has no value"),
        ('eig\n6\n""\n1', "line 3 has no value"),
        ('"x"\n"1" 6\n"2" NA\n"3" 1', "line 3: 'NA' is not a number"),
        ("NA\n3\n1", "line 1"),
        ("6\n3\nNA", "line 3"),
        ("eig\nabout 6\n3\n1", "line 2"),
        ("6\n3\nabout 1", "line 3"),
        ("6\nsee notes\n1", "line 2"),
        ("1 6.0\n2 3.0\n3", "line 3 has no value"),
        ("a,b,c\n6,3,", "line 2 has no value"),
        ("w df\n1 2\n2 2\n3 1", "two columns"),
        ("6 2\n3 2\n1 2", "two columns"),
        ("1,5\n2,25", "ambiguous"),
        ("  6.000\n*******\n  1.000", "line 2: '*******' is overflow asterisks"),
        ("3\n6.00000\n3.00000\n1.00000", "the number of weights"),
        ("[6. 3. ... 1.]", "not a number"),
        ('[1] 6 3\n [ reached getOption("max.print") -- omitted 1 entries ]', "left values out"),
        ("$values\n[1] 6 3\n\n$vectors\n     [,1] [,2]\n[1,]    1    0\n[2,]    0    1", "line 4"),
    ],
)
def test_weights_that_are_refused(run, saved, text, words):
    status, out, err = run("sf", 20, "--weights-file", saved(text))
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_what_was_read():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "quadchi", "sf", "20", "--weights-file", FILES / "weights_r_write_table.txt"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    assert b"3 weights from column 2" in os.read(ours, 4096)
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize(
    ("line", "matches", "mismatches"),
    [
        ("zeros_and_ones.csv --routine qf --upper", 0, 4),
        ("r_print_shifted.txt --routine qf", 2, 0),
        ("r_print.txt --routine g01gc", 12, 0),
        ("r_named_rows.tsv --routine g01gc", 3, 0),
        ("r_empty_last_column.tsv --routine g01gc", 3, 0),
        ("ifail.csv --routine g01gcf", 0, 1),
        ("touching_fields.txt --routine g01gc --column expected=PROB", 4, 0),
        ("two_results.csv --routine g01ep --column expected=pdl,pdu", 1, 0),
        ("two_results.csv --routine g01ep --column expected=4,5", 1, 0),
        (
            "no_constant_columns.csv --routine qf --upper --column lb=lambda --column c=q --column expected=Qq "
            "--set nc=0 --set n=1 --set sigma=0",
            1,
            0,
        ),
        (LISTING, 0, 6),
        (LISTING + " --rounded p", 6, 0),
    ],
)
def test_tables(run, line, matches, mismatches):
    name, *options = line.split()
    status, out, _ = run("check", FILES / name, *options, "--format", "json")
    summary = json.loads(out)["summary"]
    assert (summary["matches"], summary["mismatches"], summary["unreadable"]) == (matches, mismatches, 0)
    assert status == bool(mismatches)


def test_a_listing_counts_its_titles_and_ends_with_advice(run):
    name, *options = LISTING.split()
    out = run("check", FILES / name, *options)[1]
    assert "5 lines of titles, headings or footers passed over" in out
    assert out.endswith("all 6 rows match with --rounded p\n")


HEADER = "       X      DF  RLAMDA EXPECTED\n"
GOOD = "   6.200   7.500   2.000   0.2699\n"


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("damaged", "words"),
    [
        ("   6.200   7.5x0   2.000   0.2699\n", "'7.5x0' is not a number"),
        ("   6.200   7.500\n", "needs a value"),
        ("   6.200   7.500   2.000*********\n", "overflow asterisks"),
        ("   6.200********   2.000   0.2699\n", "overflow asterisks"),
        ("   ERROR   7.500   2.000   0.2699\n", "'ERROR' is not a number"),
        ("   6.200   7.500   2.000 DID NOT CONVERGE\n", ""),
    ],
)
def test_a_damaged_row_is_never_a_title_or_a_footer(run, saved, damaged, words, place):
    rows = [GOOD, GOOD]
    rows.insert(place, damaged)
    status, out, _ = run("check", saved(HEADER + "".join(rows)), "--routine", "g01gc")
    assert status == 2
    assert "2 of 3 rows match, 1 unreadable" in out
    assert words in out


def test_words_between_rows_are_unreadable_unless_a_page_starts(run, saved):
    assert run("check", saved(HEADER + GOOD + " FLOATING UNDERFLOW\n" + GOOD), "--routine", "g01gc")[0] == 2
    status, out, _ = run("check", saved(HEADER + GOOD + "\f RESULTS, PAGE 2\n" + HEADER + GOOD), "--routine", "g01gc")
    assert (status, "2 of 2 rows match" in out, "1 line of titles" in out) == (0, True, True)


def test_a_table_that_r_wrapped_is_not_read_in_part(run, saved):
    text = "    x  df rlamda expected\na 6.2 7.5      2   0.2699\n  ifault\na      3\n"
    assert run("check", saved(text), "--routine", "g01gc")[0] == 2


@pytest.mark.parametrize("above", ["", "A run of two cases\n", "point dof lambda result\n"])
def test_every_column_by_position(run, saved, above):
    options = [f"--column={name}={i}" for i, name in enumerate(("x", "df", "rlamda", "expected"), start=1)]
    status, out, _ = run("check", saved(above + GOOD + GOOD), "--routine", "g01gc", *options)
    assert (status, "2 of 2 rows match" in out) == (0, True)


def test_a_layout_that_stays_ambiguous_is_refused(run, saved):
    status, _, err = run("check", saved("x\texpected\tnote\n7\t4\t1.7918\t\n3\t5\t3.1781\t\n"), "--routine", "alogam")
    assert (status, "may or may not be a row name" in err) == (2, True)
