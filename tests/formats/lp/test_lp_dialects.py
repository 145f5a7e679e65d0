"""The LP format as programs write it and people type it."""

import gzip
import re
from dataclasses import replace

import pytest
from formats_support import INF, SAMPLE, SAMPLE_MODEL, assert_same, parse, refusal
from lp_format_support import GUROBI_HEADER, LP_SAMPLE, changed

from ipmsplit.formats.text import compression

SAME_MODEL = {
    "plain": LP_SAMPLE,
    "no comment": LP_SAMPLE.split("\n", 1)[1],
    "by Gurobi": GUROBI_HEADER + LP_SAMPLE,
    "CR LF": LP_SAMPLE.replace("\n", "\r\n"),
    "CR": LP_SAMPLE.replace("\n", "\r"),
    "tabs": LP_SAMPLE.replace(" ", "\t"),
    "unindented": LP_SAMPLE.replace("\n ", "\n"),
    "all indented": LP_SAMPLE.replace("\n", "\n   "),
    "a token a line": changed("1.5 X - 2 Y", "\n1.5\nX\n-\n2\nY", " 3 Y >= 4", "\n\n+3\n Y\n>=\n4"),
    "keywords share lines": changed("Minimize\n", "min", "Subject To\n", "st", "Bounds\n", "bounds"),
    "rows share a line": changed("\n NEED", " NEED"),
    "comments": changed("Y\nSub", "Y\\ x <= [ 3\n\\* a note *\\\nSub", "Bounds", "Bounds \\ End"),
    "no blanks at relations": re.sub(" ?([<>]?=|:) ?", r"\1", LP_SAMPLE),
    "strict relations": changed("<=", "<", ">=", ">"),
    "turned relations": changed("<=", "=<", ">=", "=>", "Y = 0", "Y == 0"),
    "falling range": changed("4 <= 2 X <= 10", "10 >= 2 X >= 4"),
    "MOSEK's range": changed("CAP:", "CAP::"),
    "blank before a colon": changed("NEED:", "NEED :"),
    "unnamed objective": changed("COST:", ""),
    "repeated terms": changed("1.5 X", "X + 0.5 X", "3 Y", "Y + 4 Y - 2 Y + X - X"),
    "runs of signs": changed("- 2 Y", "+ -2 Y", "3 Y", "- - 3 Y", ">= -1", ">= - 1", "= 0", "= +0"),
    "exponents": changed("1.5", "15e-1", "10", "1.E+01", "3 Y", ".3e1 Y"),
    "a star": changed("1.5 X", "1.5 * X", "3 Y", "3*Y"),
    "typeset": changed("<=", "\u2264", ">=", "\u2265", "- 2", "\u2212 2", "-1", "\u20131"),
    "turned bounds": changed("X <= 4", "4 >= X", "Y >= -1", "-1 <= Y"),
    "whole bounds": changed("X <= 4", "4 >= X >= 0", "Y >= -1", "-1 <= Y <= +Infinity"),
    "huge bounds": changed("Y >= -1", "Y >= -1\n Y <= 1e30"),
    "lazy constraints": changed(" LINK", "Lazy Constraints\n LINK"),
    "Gurobi's laziness": changed(" LINK", "Lazy Constraints 2\n LINK"),
    "empty sections": changed("End", "bin\ngen\nsemi\nSemi-Continuous\nSOS\nEnd"),
    "keywords with colons": changed("Subject To", "Subject To:", "Bounds", "Bounds:", "End", "Binary:\nEnd"),
    "short ones with colons": changed("Minimize", "Min:", "Subject To", "s.t.:", "Bounds", "bounds:"),
    "an objective called like a keyword": changed("COST:", "st:\n"),
    "no last line end": LP_SAMPLE.rstrip(),
    "DOS end mark": LP_SAMPLE + "\x1a",
    "UTF-16 in gzip": gzip.compress(LP_SAMPLE.encode("utf-16")),
    "byte-order mark": LP_SAMPLE.encode("utf-8-sig"),
    **{word: changed("Minimize", word) for word in ("MIN", "minimum", "Minimise", "Minimize:")},
    **{word: changed("Subject To", word) for word in ("such  that", "S.T.", "st.", "ST", "subject to:")},
    **{word: changed("Subject To", word) for word in ("subj to", "Subj. To")},
}


@pytest.mark.parametrize("form", SAME_MODEL)
def test_each_form_gives_the_same_model(form):
    model = parse(SAME_MODEL[form])
    assert_same(model, SAMPLE_MODEL)
    assert model.warnings == ()


@pytest.mark.parametrize("form", ["plain", "a token a line", "CR LF"])
def test_it_does_not_matter_where_the_chunks_end(form, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", 11)
    assert_same(parse(SAME_MODEL[form]), SAMPLE_MODEL)


@pytest.mark.parametrize(
    ("edits", "fields"),
    [
        (("Minimize", "MAXIMUM"), {"maximize": True}),
        (("Minimize", "Maximize:", "\\ The same model as the MPS sample.\n", ""), {"maximize": True}),
        (("1.5 X - 2 Y", "3 + 1.5 X - 0.5 - 2 Y + 4"), {"offset": 6.5}),
        (("1.5 X - 2 Y", ""), {"cost": [0, 0]}),
        (("X <= 4", "X Free"), {"lower": [-INF, -1], "upper": [INF, INF]}),
        (("X <= 4", "X = 3"), {"lower": [3, -1], "upper": [3, INF]}),
        (("X <= 4", "-inf <= X <= -4"), {"lower": [-INF, -1], "upper": [-4, INF]}),
        (("X <= 4", "5 <= X <= 4"), {"lower": [5, -1]}),
        ((">= 4", ">= -inf"), {"row_lower": [4, -INF, 0]}),
        (("3 Y", ""), {"matrix": [[2, 0], [0, 0], [1, -1]]}),
        (("3 Y", "0"), {"matrix": [[2, 0], [0, 0], [1, -1]]}),
        (("CAP:", "", "NEED:", "", "LINK:", "c1:"), {"row_names": ("c1_1", "c2", "c1")}),
        (("CAP:", "", "NEED: 3 Y", "4 <= 3 Y <= inf\n \\"), {"row_names": ("c1", "c2", "LINK")}),
        (("CAP:", "1:", "NEED:", "a-b:c:", "LINK:", "end:"), {"row_names": ("1", "a-b:c", "end")}),
    ],
)
def test_meanings(edits, fields):
    model = parse(changed(*edits))
    assert_same(model, replace(SAMPLE_MODEL, **fields))
    assert model.warnings == ()


@pytest.mark.parametrize(
    ("edits", "fields", "warning"),
    [
        (("1.5 X - 2 Y", "1.5X-2e0Y"), {}, "line 3: '1.5X' is read as a coefficient and a variable"),
        (("X - Y", "X-Y"), {}, "line 7: 'X-Y' is read as a difference"),
        (("3 Y >= 4", "3 Y + 2 >= 6"), {}, "line 6: the constant '2' is moved"),
        (("X <= 4", "X <= 3\n X <= 4"), {}, "more than one upper bound"),
        (("X <= 4", "X <= -4"), {"upper": [-4, INF]}, "its lower bound stays 0"),
        (("End", "Generals\n X\n Y\nEnd"), {}, "integer columns: 2; this is the LP relaxation"),
        (("End", "Integers\n Y\nEnd"), {}, "CPLEX and MOSEK would give it 1"),
        (("End", "Binary\n X Y\nEnd"), {"lower": [0, 0], "upper": [1, 1]}, "narrowed to [0, 1]"),
        (("X <= 4", "X = 1\nBinaries\n X\nBounds"), {"lower": [1, -1], "upper": [1, INF]}, "relaxation"),
        (("Bounds", "User Cuts\n cut: X >= 3\nBounds"), {}, "user cuts: 1"),
        (("LINK:", "CAP:"), {"row_names": ("CAP", "NEED", "CAP_3")}, "repeat a name"),
        (("Subject", "\\* constant term = 7 *\\\nSubject"), {}, "line 4: GLPK left the objective's constant"),
        (("\\ The", "The"), {}, "taken for a title"),
        (("End", "End\nBounds\n X <= 1"), {}, "line 12: the text after End"),
        (("\\ The", "/ The", ">= 4", ">= 4 / at least 4"), {}, "line 1: / is taken to open a comment"),
        (("Y", "Y;"), {"column_names": ("X", "Y;")}, "semicolon included"),
        (
            ("LINK:", "Bounds:\n"),
            {"row_names": ("CAP", "NEED", "Bounds")},
            "line 7: 'Bounds:' is read as a row",
        ),
        (("Y", "Y/2"), {"column_names": ("X", "Y/2")}, "no division"),
        (("\\ The", GUROBI_HEADER + "\\", "Y", "2a-b"), {"column_names": ("X", "2a-b")}, "one name"),
    ],
)
def test_what_readers_differ_on_is_pointed_out(edits, fields, warning):
    model = parse(changed(*edits))
    assert_same(model, replace(SAMPLE_MODEL, **fields))
    assert any(warning in found for found in model.warnings), model.warnings


@pytest.mark.parametrize("label", ["cap[<gurobi.Var_*Awaiting_Model_Update*>]", "x<=y", "-up", "[1]"])
def test_gurobi_writes_any_label_as_it_is(label):
    model = parse(GUROBI_HEADER + changed("NEED", label))
    assert_same(model, replace(SAMPLE_MODEL, row_names=("CAP", label, "LINK")))


def test_a_mistyped_name_in_the_bounds_is_pointed_out():
    model = parse(changed("X <= 4", "x <= 4"))
    assert model.column_names == ("X", "Y", "x")
    assert model.warnings == ("line 9: column 'x' is in no row and not in the objective",)


ODD_NAMES = "x[New-York,-1] f(a:b,1e-3)(2) a.b's#3 e1 E ~r_1 {a}|b! inflow größe free rows .ETH ...100 (a )a"
KEYWORDS_AS_NAMES = "gen bin end st bounds max sos subject semi"


@pytest.mark.parametrize("name", [*ODD_NAMES.split(), *KEYWORDS_AS_NAMES.split()])
@pytest.mark.parametrize("indent", ["", " "])
def test_odd_names(name, indent):
    text = changed("LINK: X", "LINK:\n X", "X <= 4", "X free\n X <= 4", "X", name, "\n ", f"\n{indent}")
    assert_same(parse(text), replace(SAMPLE_MODEL, lower=[-INF, -1], column_names=(name, "Y")))


def test_names_in_latin_1():
    model = parse(changed("Y", "Öl").encode("latin-1"))
    assert (model.column_names, "Latin-1" in model.warnings[0]) == (("X", "Öl"), True)


def test_the_problems_name():
    assert [parse(text).name for text in (LP_SAMPLE, "\\Problem name: a b\n" + LP_SAMPLE)] == ["model", "a b"]


def test_an_mps_file_whose_title_begins_with_a_sense_is_still_mps():
    assert_same(parse("Max flow model\n" + SAMPLE), SAMPLE_MODEL)


@pytest.mark.parametrize("name", ["inf", "Infinity"])
@pytest.mark.parametrize("header", ["", GUROBI_HEADER])
@pytest.mark.parametrize(
    "rest",
    [
        "a: + 1 V + 2 y <= 12\nBounds\n 0 <= V <= 8",
        "V <= 3\n V + y >= 1\n y - V <= inf\n - V >= -inf\nBounds\n V free\n y <= inf",
        "a: -inf <= V + y <= 4\n b: 1 <= V <= 2\n inf >= 2 V >= 0\nBounds\n -inf <= V <= inf\n inf >= y",
        "a: y + V = 1 b: V >= 0\nBounds\n y <= 4\n V <= 3\n -1 <= V\nGenerals\n V y",
    ],
)
def test_a_column_may_be_named_like_infinity(name, header, rest):
    text = f"{header}Maximize\n gain: V + 5 y + 2 V\nSubject To\n {rest}\nEnd\n"
    model = parse(text.replace("V", name))
    assert_same(model, replace(parse(text), column_names=(name, "y")))
    assert any("column's name" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("objective", "bounds", "upper", "warning"),
    [
        ("OBJROW", "x <= 2\n x Free", 2, "as Clp means"),
        ("obj", "x <= 2\n x Free", INF, "more than one upper bound"),
        ("OBJROW", "x <= 2\n y <= 3\n x Free", INF, "more than one upper bound"),
    ],
)
def test_only_clps_free_keeps_the_upper_bound_before_it(objective, bounds, upper, warning):
    model = parse(f"Minimize\n{objective}: -4 x - y\nSubject To\nroom: x + y <= 10\nBounds\n{bounds}\nEnd\n")
    assert (model.lower[0], model.upper[0]) == (-INF, upper)
    assert [warning in text for text in model.warnings] == [True]


@pytest.mark.parametrize("chunk", [100, 2**20])
@pytest.mark.parametrize(
    "text",
    [
        "/* A title; x >= 1; */\n" + LP_SAMPLE.split("\n", 1)[1],
        changed("3 Y", "3 /* tons */ Y/**/"),
        changed("Bounds", "/* End\n X ^ 2 \\\n\n and more, and more */\nBounds \\ /* opens nothing"),
    ],
)
def test_a_comment_in_the_style_of_c(text, chunk, monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", chunk)
    model = parse(text)
    assert_same(model, SAMPLE_MODEL)
    assert ["open a comment" in warning for warning in model.warnings] == [True]
    assert "line 14: the comment that /* opens" in refusal(
        LP_SAMPLE + "/* one\n*/\n/* two\n" + "lines\n" * 99
    )
