"""MPS as programs write it and people save it."""

import bz2
import gzip
import io
import lzma
import math
import sys
from dataclasses import replace

import pytest
from formats_support import INF, SAMPLE, SAMPLE_MODEL, assert_same, edited, parse, refusal
from hypothesis import given, settings
from hypothesis import strategies as st

from ipmsplit.formats.read import parse_model, read_model
from ipmsplit.formats.text import compression

LINES = SAMPLE.splitlines(keepends=True)
FREE = "".join(" " * line.startswith(" ") + " ".join(line.split()) + "\n" for line in LINES)
SAME_MODEL = {
    "fixed": SAMPLE,
    "free": FREE,
    "tabs": FREE.replace(" ", "\t"),
    "unindented": "".join(line.lstrip() for line in LINES),
    "all indented": "".join("  " + line for line in LINES),
    "lower-case keywords": "".join(
        line[:3].lower() + line[3:] if line[0] == " " else line.lower() for line in LINES
    ),
    "CR": SAMPLE.replace("\n", "\r"),
    "CR LF": SAMPLE.replace("\n", "\r\n"),
    "CR CR LF": SAMPLE.replace("\n", "\r\r\n"),
    "no last line end": SAMPLE.rstrip(),
    "DOS end mark": SAMPLE + "\x1a",
    "zero padding": SAMPLE + "\0" * 300,
    "no NAME": "".join(LINES[1:]),
    "no-break spaces": FREE.replace(" ", "\u00a0"),
    "Unicode minus": SAMPLE.replace("-", "\u2212"),
    "card numbers": "".join(
        f"{line.rstrip():72}{n:08}\n" if line[0] == " " else line for n, line in enumerate(LINES)
    ),
    "dollar comments": edited("LINK                 1\n", "LINK                 1 $ ties X to Y\n"),
    "remarks on rows": edited("CAP\n G  NEED", "CAP   * hours of work, at most\n G  NEED *demand"),
    "lazy constraints": edited(" E  LINK", "LAZYCONS\n E  LINK"),
    "delayed rows": edited(" E  LINK", "DELAYEDROWS\n E  LINK"),
    "continued column": edited("    X         LINK", "              LINK"),
    "no set names": edited(" BND ", "     ", edited("    RHS ", "        ", edited(" RNG ", "     "))),
    "BOUNDS before RHS": "".join(LINES[:11] + LINES[15:18] + LINES[11:15] + LINES[18:]),
    "explicit MIN": edited("ROWS\n", "OBJSENSE\n    MIN\nROWS\n"),
    "explicit zero": edited("LINK                -1\n", "LINK                -1   CAP                  0\n"),
    **{code: SAMPLE.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(SAMPLE.encode()),
    "bzip2": bz2.compress(SAMPLE.encode()),
    "xz": lzma.compress(SAMPLE.encode()),
    "gzip twice": gzip.compress(gzip.compress(SAMPLE.encode())),
    "gzip in two members": gzip.compress(SAMPLE[:99].encode()) + gzip.compress(SAMPLE[99:].encode()),
    "UTF-16 in bzip2": bz2.compress(SAMPLE.encode("utf-16")),
}


@pytest.mark.parametrize("form", SAME_MODEL)
@pytest.mark.parametrize("chunk_bytes", [compression.CHUNK_BYTES, 37])
def test_each_form_gives_the_same_model_wherever_the_chunks_end(form, chunk_bytes, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", chunk_bytes)
    model = parse(SAME_MODEL[form])
    assert_same(model, SAMPLE_MODEL)
    assert model.warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Plan for March\n" + SAMPLE, "line 1: 'Plan for March' is taken for a title"),
        (SAMPLE + "Sent from my desk\n", "line 20: the text after ENDATA"),
        (edited("ENDATA", " UP OTHER X 1\nENDATA"), "line 19: only the first BOUNDS set, 'BND'"),
        (edited("BOUNDS", " OTHER NEED 1\nBOUNDS"), "line 16: only the first RANGES set, 'RNG'"),
        (edited("BOUNDS", " RNG COST 1\nBOUNDS"), "line 16: the range on N row 'COST' is ignored"),
        (edited("BOUNDS\n", "BOUNDS\n UP BND X 9\n"), "line 18: column 'X' has a second bound"),
    ],
)
def test_what_is_ignored_is_reported(text, warning):
    model = parse(text)
    assert_same(model, SAMPLE_MODEL)
    assert [found[: len(warning)] for found in model.warnings] == [warning]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "latin-1"])
@pytest.mark.parametrize("name", ["AÇÃO", "É TÉ"])
def test_names_beyond_ascii(encoding, name):
    model = parse(SAMPLE.replace("NEED", name).encode(encoding))
    assert_same(model, replace(SAMPLE_MODEL, row_names=("CAP", name, "LINK")))
    assert any("Latin-1" in warning for warning in model.warnings) == (encoding == "latin-1")


@pytest.mark.parametrize("name", ["RHS", "ROWS", "BOUNDS", "NAME", "ENDATA", "MARKER", "1e5", "BND", "COST"])
def test_a_column_may_bear_any_name(name):
    assert_same(parse(FREE.replace(" X ", f" {name} ")), replace(SAMPLE_MODEL, column_names=(name, "Y")))


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        ("G", 3, (10, 13)),
        ("G", -3, (10, 13)),
        ("L", 3, (7, 10)),
        ("L", -3, (7, 10)),
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
        ("E", 0, (10, 10)),
        ("L", 1e30, (-INF, 10)),
    ],
)
def test_ranges(kind, width, bounds):
    model = parse(edited("RNG CAP 6", f"RNG CAP {width}", edited(" L CAP", f" {kind} CAP", FREE)))
    assert (model.row_lower[0], model.row_upper[0]) == bounds


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("FX BND X 2", (2, 2)),
        ("FR BND X", (-INF, INF)),
        ("FR BND X 0", (-INF, INF)),
        ("MI BND X; UP BND X 3", (-INF, 3)),
        ("UP BND X 3; MI BND X", (-INF, 3)),
        ("UP BND X -3; LO BND X -5", (-5, -3)),
        ("UP BND X 0", (0, 0)),
        ("UP BND X 3; PL BND X", (0, INF)),
        ("BV BND X 1", (0, 1)),
        ("LO BND X -1e20; UP BND X +Inf", (-INF, INF)),
    ],
)
def test_bounds(lines, bounds):
    model = parse(edited("UP BND X 4", lines.replace(";", "\n"), FREE))
    assert (model.lower[0], model.upper[0]) == bounds


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.from_regex(r"[-+]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,22})([eEdD][-+]?[0-9]{1,3})?", fullmatch=True)
)
def test_numbers_are_rounded_as_python_rounds_them(word):
    text, number = edited("1.5", word, FREE), float(word.lower().replace("d", "e"))
    if math.isinf(number):
        assert "infinite" in refusal(text)
    else:
        assert parse(text).cost[0] == number


def test_the_name_comes_from_the_file_or_else_from_its_label():
    assert parse(edited("SAMPLE", "MY PLAN    (a remark)")).name == "MY PLAN"
    assert parse_model(SAME_MODEL["no NAME"].encode(), "data/pilot.ja.mps.bz2").name == "pilot.ja"


@pytest.mark.parametrize("form", ["fixed", "continued column", "xz"])
def test_standard_input(form, monkeypatch):
    data = SAME_MODEL[form]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data if form == "xz" else data.encode())))
    assert_same(read_model("-"), SAMPLE_MODEL)


@pytest.mark.parametrize("section", ["USERCUTS", "MODELCUTS"])
def test_cuts_are_left_out_with_a_warning(section):
    text = edited(" E  LINK", f"{section}\n G  CUT\nDELAYEDROWS\n E  LINK")
    text = edited("RHS\n", " Y CUT 1\nRHS\n RHS CUT 3\n", text)
    model = parse(text)
    assert_same(model, SAMPLE_MODEL)
    assert [warning.split(";")[0] for warning in model.warnings] == ["user cuts: 1"]


def test_a_remark_on_a_row_whose_name_holds_a_blank_and_a_star():
    text = edited("L  C *\n", "L  C *       * hours of work, at most\n", edited("CAP", "C *"))
    assert_same(parse(text), replace(SAMPLE_MODEL, row_names=("C *", "NEED", "LINK")))


@pytest.mark.parametrize("section", ["REFROW\n    CAP\n", "REFROW CAP\n", "REFROW\n    RHS\n"])
def test_refrow_is_ignored(section):
    model = parse(SAMPLE.replace("ROWS\n", section + "ROWS\n"))
    assert_same(model, SAMPLE_MODEL)
    assert ["REFROW" in warning for warning in model.warnings] == [True]
