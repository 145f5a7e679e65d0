"""The verdict on the paper, from invented runs whose figures can be worked by hand."""

from dataclasses import replace
from statistics import geometric_mean

import pytest
from bench_support import failed, from_paper, record, rows_of, write_runs
from click.testing import CliRunner

from ipmsplit.bench.report import plots
from ipmsplit.bench.report.comparison import comparisons
from ipmsplit.bench.report.embed import BLOCKS, NO_FIGURES, embedded
from ipmsplit.bench.report.groups import Pair
from ipmsplit.bench.report.method_tables import rule_table
from ipmsplit.bench.report.paper import counts, tabela2
from ipmsplit.bench.report.paper.gain import (
    claim_table,
    explanation_table,
    gains,
    main_gains,
    permuted_table,
    selection_table,
)
from ipmsplit.bench.report.paper.plot import against_paper
from ipmsplit.bench.report.paper.verdict import Verdict
from ipmsplit.bench.report.problem_tables import table2
from ipmsplit.bench.report.results import Results
from ipmsplit.bench.report.work import work_table
from ipmsplit.bench.store.folder import read_folders
from ipmsplit.bench.store.manifest import Manifest
from ipmsplit.cli.main import group
from ipmsplit.errors import OptionError
from ipmsplit.library.catalog import LARGE, SETS, paper_figures
from ipmsplit.library.entries import lab_figures

PAPER = {name: row.seconds_pcxc / row.seconds_pcxm for name, row in paper_figures().items()}
TWENTY = (*SETS["quick"], *LARGE)
PUBLISHED, CODED = "@as_published=true", "@as_coded=true"


def pair(problems, ratio, setting="", work=None, **more):
    """PCxc takes `ratio` of PCxm's time, and `work` or the same of its work, give or take 1% by turns."""
    runs = []
    for at, name in enumerate(problems):
        turn = 1.01 ** (-1) ** at
        seconds = (ratio[name] if isinstance(ratio, dict) else ratio) * turn
        counted = round(10**6 * (work * turn if work else seconds))
        runs.append(from_paper(name, "pcxm" + setting, work=10**6, **more))
        runs.append(from_paper(name, "pcxc" + setting, seconds=seconds, work=counted, **more))
    return runs


def like_the_paper(runs, ipm=1.0, pcg=1.0):
    def figure(run, stem, factor):
        return round(factor * getattr(paper_figures()[run.problem], f"{stem}_{run.method[:4]}"))

    return [
        replace(run, ipm_iterations=figure(run, "ipm", ipm), pcg_splitting_predictor=figure(run, "pcg", pcg))
        for run in runs
    ]


def lines(table):
    headings = [column.heading for column in table.columns]
    return {
        tuple(entry.text for entry in row[:2]): dict(
            zip(headings, (entry.text for entry in row), strict=True)
        )
        for row in table.rows
    }


@pytest.fixture(scope="module")
def four():
    runs = pair(SETS["quick"], 1.0) + pair(LARGE, 0.5) + pair(TWENTY, PAPER, PUBLISHED)
    runs[-1] = failed(
        LARGE[-1], "pcxc" + PUBLISHED, "time_limit", paper_test=False, paper_failure="time limit"
    )
    return runs, pair(SETS["replication"], 1.0) + pair(SETS["replication"], 2.0, PUBLISHED)


def test_each_form_and_group_has_a_line_with_the_papers_ratio_on_the_same_problems(four):
    rows = lines(claim_table(gains(Results([*four[0], *four[1]]))))
    assert len(rows) == 2 * 3 * 2
    improved = [rows["the paper's" + size, "improved"] for size in ("", ", small", ", large")]
    assert [row["Ratio: our time"][:4] for row in improved] == [f"{0.5**0.4:.2f}", "1.00", "0.50"]
    assert [row["Ratio: paper's time"] for row in improved] == ["0.84", "0.88", "0.78"]
    large = rows["the paper's, large", "as published"]
    assert (large["Runs solved"], large["Problems compared"]) == ("8/7 of 8", "7")
    assert large["Ratio: paper's time"] == f"{geometric_mean(PAPER[name] for name in LARGE[:-1]):.2f}"
    other = rows["replication", "as published"]
    assert (other["Problems compared"], other["Ratio: work"][:4], other["Ratio: paper's time"]) == (
        "29",
        "2.00",
        "",
    )


@pytest.mark.parametrize(
    ("counts", "ratios", "words"),
    [
        (
            {},
            (0.8, 0.9, 0.7),
            [
                "in 40 of 40 runs",
                "iterations in 40.",
                "0.80 of PCxm's work (a gain)",
                "0.90 (a gain) with",
                "0.70 (a gain) on",
            ],
        ),
        (
            {"pcg": 3},
            (1.2, 1.0, 1.1),
            [
                "in 40 of 40 runs",
                "iterations in 0.",
                "work (a loss)",
                "1.00 (no clear difference) with",
                "1.10 (a loss)",
            ],
        ),
        ({"ipm": 1.3}, (1.0, 1.0, 1.0), ["in 0 of 40 runs", "1.00 of PCxm's work (no clear difference)"]),
    ],
)
def test_the_verdict_falls_whichever_way_the_figures_do(counts, ratios, words):
    own, permuted, elsewhere = ratios
    runs = like_the_paper(pair(TWENTY, 1.0, CODED, work=own), **counts)
    runs += pair(SETS["quick"], 1.0, CODED, work=permuted, permutation=1)
    runs += pair(SETS["replication"], 1.0, CODED, work=elsewhere)
    verdict = Verdict(Results(runs))
    brief = " ".join(verdict.brief())
    assert [each for each in [*words, "times on those 20 problems give 0.84"] if each not in brief] == []
    assert len(verdict.brief()) == 3
    assert "not tested" not in " ".join(verdict.answers().values())


def test_what_was_not_run_is_not_judged():
    answers = Verdict(Results(like_the_paper(pair(["maros", "nesm"], 0.5, PUBLISHED)))).answers()
    near, gain, elsewhere = answers.values()
    assert "in 4 of 4 runs" in near
    assert "0.50 of PCxm's work (too few problems to tell)" in gain
    assert elsewhere.count("not tested") == 2


def test_a_problem_that_only_another_form_ran_is_named():
    results = Results(pair(["maros", "nesm"], 1.0) + pair(["maros"], 1.0, CODED))
    assert "Not run in this form: nesm." in tabela2.tabela2(results, Pair.of(CODED[1:]), brief=True).notes


def test_a_failed_run_is_near_nothing_and_takes_out_only_its_own_permutation():
    runs = like_the_paper(pair(["maros", "nesm"], 1.0, CODED))
    runs[0] = failed("maros", "pcxm" + CODED, "iteration_limit", nonzeros=runs[0].nonzeros)
    runs += pair(["maros"], 0.5, CODED, permutation=1) + pair(["maros"], 0.9, CODED, permutation=2)
    runs += [replace(runs[0], permutation=3), replace(runs[1], permutation=3, ipm_iterations=31)]
    results = Results(runs)
    assert counts.agreement(results.in_own_order, Pair.of(CODED[1:])[1:]) == (4, 3, 3, 3)
    row = lines(claim_table(gains(results)))["the paper's, permuted", "as coded"]
    assert (row["Runs solved"], row["Ratio: work"]) == ("2/3 of 3", f"{1.01 * 0.45**0.5:.2f}")
    spread = rows_of(permuted_table(results, Pair.of(CODED[1:])))["maros"]
    assert list(spread.values())[1:] == ["40", "", "20", "25", "25", "20 to 31", "", "0.51 to 0.91"]
    assert rows_of(tabela2.tabela2(results.in_own_order, Pair.of(CODED[1:])))["maros"]["IPM ours"] == "-/25"


@pytest.mark.parametrize(
    ("work", "load", "is_bold"),
    [(0.5, None, True), (1.0, None, False), (2.0, None, False), (0.5, 1.0, False)],
)
def test_a_time_is_bold_only_where_the_work_agrees(work, load, is_bold):
    results = Results(pair(LARGE, 0.5, work=work, other_load=load))
    beside = tabela2.tabela2(results, Pair.of(""))
    assert {any(entry.bold for entry in row) for row in beside.rows} == {is_bold}
    assert ("busy machine" in beside.markdown()) == bool(load)
    assert {row[4].bold for row in table2(results, ["pcxm", "pcxc"]).rows} == {work < 1}
    (comparison,) = comparisons(results)
    assert comparison.time_ratio().bold == (work < 1)
    assert comparison.verdict() == ("faster" if work < 1 else "faster in time, but not in work")


def test_times_from_a_busy_machine_stay_out_of_a_ratio_until_quiet_runs_replace_them(tmp_path):
    def claim(*folders):
        found = main_gains(gains(Results(read_folders(folders)[0])))
        return {key[0]: row.get("Ratio: our time") for key, row in lines(claim_table(found)).items()}

    too_short = pair(TWENTY[:2], 3.0, CODED, work=1.0)
    busy = write_runs(tmp_path / "busy", too_short + pair(TWENTY[2:], 3.0, CODED, work=1.0, other_load=1.5))
    quiet = write_runs(tmp_path / "quiet", pair(SETS["quick"], 0.5, CODED, work=1.0, other_load=0.1))
    assert claim(busy) == {"the paper's": None, "the paper's, large": None}
    assert (
        claim(busy, quiet)
        == claim(quiet, busy)
        == {"the paper's": "0.50 (0.50 to 0.50) on 12", "the paper's, large": ""}
    )


def test_a_gain_that_only_the_papers_selection_shows_is_found_and_explained():
    parts = {"work": 100 * 10**6, "work_selection": 8 * 10**6, "work_lu": 0, "work_splitting": 30 * 10**6}
    runs = [
        from_paper(
            name,
            key + CODED,
            **parts,
            work_plain_selection=plain * 10**6,
            plain_selection_nonzeros=plain * 10**4,
        )
        for name in LARGE
        for key, plain in (("pcxm", 308), ("pcxc", 108))
    ]
    runs[-1] = replace(runs[-1], work_plain_selection=None)
    results = Results(runs)
    gain = Verdict(results).answers()["Does PCxc gain, and how?"]
    assert "0.50 of PCxm's work (a gain)" in gain
    assert f"times on those 7 problems give {geometric_mean(PAPER[name] for name in LARGE[:-1]):.2f}" in gain
    assert "With our faster selection of bases it takes 1.00 (no clear difference)" in gain
    assert "It needs less work for a basis by the paper's selection (0.35)." in gain
    (row,) = lines(explanation_table(gains(results))).values()
    assert list(row.values())[2:4] == ["30%", "0/8/0"]
    assert list(row.values())[-1].endswith(" on 7")
    large = rows_of(selection_table(results))["rou20"]
    assert list(large.values())[1:] == [
        "4/4",
        "3.08/1.08",
        "308/108",
        "8.00/8.00",
        "0.35",
        "0.55",
        "0.50",
        "1.00",
    ]
    assert Verdict(results).brief()[1].startswith("PCxc's bases are cheaper; in all it takes 0.50")


@pytest.mark.parametrize(
    ("change", "misses"),
    [
        ({"ipm_iterations": 48, "switch_iteration": 12, "pcg_splitting_predictor": 2 * 16507}, "none"),
        ({"ipm_iterations": 49, "switch_iteration": 13}, "IPM, phase change"),
        ({"pcg_splitting_predictor": 16507 // 2}, "PCG"),
        ({"presolved_rows": 675}, "size"),
        ({"status": "iteration_limit", "verified": False}, "iteration_limit"),
    ],
)
def test_our_counts_are_held_to_the_margins_against_the_groups_code(change, misses):
    def as_in_the_lab(name, key):
        lab = lab_figures().get((name, f"{key}-div"))
        sizes = {"presolved_rows": lab.rows, "presolved_columns": lab.columns} if lab else {}
        steps = (
            {"ipm_iterations": lab.ipm_iterations, "switch_iteration": lab.switch_iteration} if lab else {}
        )
        return from_paper(
            name, key + CODED, **sizes, **steps, pcg_splitting_predictor=lab and lab.splitting_predictor
        )

    runs = [as_in_the_lab(name, key) for name in ("maros", "chr22b", "ken-13") for key in ("pcxm", "pcxc")]
    results = Results([replace(runs[0], **change), *runs[1:]])
    found = {key: row["Misses"] for key, row in lines(counts.lab_table(results)).items()}
    assert found == {("chr22b", "PCxm"): "none", ("maros", "PCxm"): misses, ("maros", "PCxc"): "none"}
    matched = "2 of 2 problems." if misses in ("none", "size") else "1 of 2 problems, all but maros."
    assert counts.lab_sentence(results).endswith(matched)


def test_the_plot_has_the_paper_across_and_ours_up():
    results = Results(like_the_paper(pair(["maros"], 1.0, CODED, work=0.7), ipm=2, pcg=3))
    points = [
        axes.lines[0].get_xydata().tolist() for axes in against_paper(results, [Pair.of(CODED[1:])]).axes
    ]
    assert points[:2] == [[[40, 80], [25, 50]], [[13813, 3 * 13813], [5086, 3 * 5086]]]
    assert points[2] == [[PAPER["maros"], pytest.approx(0.707)]]


def test_a_rule_is_held_against_the_same_method_without_it():
    runs = pair(LARGE, 1.0) + [from_paper(name, "pcxc@rule=work", work=800_000, bases=8) for name in LARGE]
    (row,) = lines(rule_table(Results(runs))).values()
    assert (row["Rules"], row["Ratio: work"][:4], row["Ratio: bases"][:4]) == (
        "pcxc@rule=work / pcxc",
        "0.80",
        "2.00",
    )


def test_how_well_work_predicts_time():
    runs = [
        record(f"p{at}", method, work=10**8 * 4**at, seconds=0.2 * 4**at * miss)
        for at in range(6)
        for method, miss in (("pcxm", 1 / 1.5), ("pcxc", 1.5))
    ]
    results = Results([*runs, record("tiny", "pcxm", work=1, seconds=0.01)])
    rows = rows_of(work_table(results, comparisons(results)))
    whole, ratios = (list(row.values())[1:] for row in rows.values())
    assert (whole[:2], whole[2][:4], whole[3:]) == (["12", "2.00"], "0.98", ["1.50", "1.50"])
    assert ratios == ["6", "", "", "2.25", "2.25"]


def test_the_plot_has_the_papers_ratio_of_each_problem_and_the_large_last():
    (comparison,) = comparisons(Results(pair(["ste36a"], 0.1) + pair(["25fv47"], 1.0)))
    panel = plots.ratio_plot(comparison).axes[0]
    marks = next(line for line in panel.lines if line.get_label() == "the paper")
    assert [text.get_text() for text in panel.texts] == ["25fv47", "ste36a"]
    assert dict(zip(marks.get_ydata(), marks.get_xdata(), strict=True)) == pytest.approx(
        {0: 0.75, 1: PAPER["ste36a"]}
    )


def test_a_page_gets_its_blocks_from_several_folders(four, tmp_path):
    folders = [write_runs(tmp_path / name, runs) for name, runs in zip("ab", four, strict=True)]
    page, names = tmp_path / "page.md", ["sentence", "claim", "failures", "rules", "table2-as-published"]
    page.write_text("".join(f"<!-- {name}: begin -->\nstale\n<!-- {name}: end -->\n" for name in BLOCKS))
    line = ["report", *map(str, folders), "--embed", str(page), "--blocks", ",".join(names)]
    assert CliRunner().invoke(group, line, catch_exceptions=False).exit_code == 0
    text = page.read_text(encoding="utf-8")
    assert (text.count("stale"), text.count("<!-- from a, b -->")) == (len(BLOCKS) - 5, 5)
    assert (text.count(NO_FIGURES), text.count("time limit"), text.count("| ste36a ")) == (1, 1, 1)
    assert "2.00 (a loss) on problems that the paper did not use" in text
    assert [path.name for path in folders[0].iterdir()] == ["runs.csv"]
    with pytest.raises(OptionError, match="Did you mean 'claim'"):
        embedded(page, folders, ["claims"])


def test_other_software_is_taken_in_once_it_has_repeated_a_run(tmp_path):
    def folder(name, version, runs):
        path = write_runs(tmp_path / name, runs)
        (path / "bench.json").write_bytes(Manifest(software={"ipmsplit": version}).encode())
        return path

    first, alone = folder("a", "1", pair(["maros"], 1.0)), folder("b", "2", pair(["nesm"], 1.0))
    same, other = (folder(name, "2", pair(["maros"], 0.5, work=work)) for name, work in (("c", 1), ("d", 2)))
    assert len(read_folders([first, same, alone])[0]) == 4
    with pytest.raises(OptionError, match="ipmsplit was 1 and is now 2"):
        read_folders([first, alone])
    with pytest.raises(OptionError, match="other counts: maros, pcxc"):
        read_folders([first, other])
