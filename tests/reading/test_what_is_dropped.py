"""Rows, columns and lines that a reader could lose without a word."""

from pathlib import Path

import pytest

from quadchi._reading.text import stream

FILES = Path(__file__).with_name("files")
TIBBLE, DATA_TABLE = ((FILES / f"{name}_shortened.txt").read_text("utf-8") for name in ("tibble", "data_table"))
SHORTENED = {
    "tibble": TIBBLE,
    "tibble without its footer": TIBBLE[: TIBBLE.rindex("#")],
    "older tibble": TIBBLE.replace("\u2139", "... with"),
    "data.table": DATA_TABLE,
    "data.table, stripped": "\n".join(line.rstrip() for line in DATA_TABLE.splitlines()),
    "data.table without its rule": DATA_TABLE.replace("---", ""),
    "data.table without row names": "\n".join(line if "-" in line else line[4:] for line in DATA_TABLE.splitlines()),
    "Julia": "eigenvalue\n3.0\n2.9\n0.2\n  147 rows omitted",
}


@pytest.mark.parametrize("text", SHORTENED.values(), ids=SHORTENED)
@pytest.mark.parametrize(
    "command",
    [
        "sf 20 --weights-file {}",
        "sf 20 --weights-file {} --column eigenvalue",
        "check {} --routine alogam --set x=1 --column expected=eigenvalue",
    ],
)
def test_a_printout_with_rows_left_out_is_refused(run, saved, text, command):
    status, out, err = run(*command.format(saved(text)).split())
    assert (status, "left values out" in out + err) == (2, True)


def test_rows_left_out_of_calls(run, saved):
    status, out, _ = run("check", FILES / "data_table_calls.txt", "--routine", "g01gc")
    assert (status, out.count("left values out")) == (2, 1)
    status, out, _ = run("check", saved("x = 1\nexpected = 0.0\n...\nx = 2\nexpected = 0.0\n"), "--routine", "alogam")
    assert (status, "line 3: the program that printed this left values out" in out) == (2, True)


def test_a_whole_printout_is_read(run, saved):
    whole_tibble = TIBBLE.replace("30", "10")[: TIBBLE.rindex("#")]
    whole_table = DATA_TABLE[: DATA_TABLE.index(" ---")]
    for text, options in ((whole_tibble, []), (whole_table, []), (TIBBLE, ["--lines", ":13"])):
        assert run("sf", 20, "--weights-file", saved(text), *options)[::2] == (0, "")


@pytest.mark.parametrize(
    ("line", "expected", "warning"),
    [
        ("two_headed_columns.csv", 0.000359, "line 2: the column headed 'a' is taken to name the rows"),
        ("two_headed_columns.csv --column rlamda", 0.000359, ""),
        ("unlabelled_total.csv", 0.791, "line 10: the last value is the sum of the others"),
        ("unlabelled_total.csv --column lambda", 0.791, "line 10: the last value is the sum of the others"),
        ("unlabelled_total.csv --lines :9", 0.491753, ""),
        ("label_without_values.txt", 0.135611, ""),
        ("headed_column.csv --column w", 0.00428720, ""),
        ("headed_column.csv --column 1", 0.00428720, ""),
        ("pandas_latex.tex --column eigenvalue", 0.491753, ""),
        ("pandas_latex.tex", 0.491753, ""),
    ],
)
def test_files_that_are_read(run, line, expected, warning):
    name, *options = line.split()
    status, out, err = run("sf", 20, "--weights-file", FILES / name, *options)
    digits = len(f"{expected}".lstrip("0."))
    assert (status, float(f"{float(out):.{digits}g}"), warning in err, bool(err)) == (0, expected, True, bool(warning))


def test_a_whole_number_under_a_heading_is_no_heading(run, saved):
    assert run("sf", 20, "--weights-file", saved("w\n7\n1.5\n0.5\n"))[::2] == (0, "")
    assert "may be a heading" in run("sf", 20, "--weights-file", saved("7\n1.5\n0.5\n"))[2]


@pytest.mark.parametrize(
    "text",
    [(FILES / "index_value_pairs.txt").read_text(), "1 6.5 2 3.5 3 1.5", "1 6.5 3 1.5\n2 3.5", "w: 0 6.5 1 3.5\n2 1.5"],
)
def test_pairs_of_an_index_and_a_value_are_refused(run, saved, text):
    status, _, err = run("sf", 20, "--weights-file", saved(text))
    assert (status, "--column" in err) == (2, True)
    assert run("sf", 20, "--weights-file", saved("[1, 6.5, 2, 3.5, 3, 1.5]"))[::2] == (0, "")


@pytest.mark.parametrize("before", [5, 1500])
def test_the_limit_on_a_line_holds_anywhere(run, saved, monkeypatch, before):
    monkeypatch.setattr(stream, "LONGEST_LINE", 2**18)
    status, _, err = run("sf", 20, "--weights-file", saved("0.5\n" * before + "0." + "0" * 2**19 + "1\n0.5\n"))
    assert (status, f"line {before + 1} is longer than the limit" in err) == (2, True)
