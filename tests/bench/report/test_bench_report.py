import re

import pytest
from bench_support import failed, record, write_runs
from click.testing import CliRunner

from ipmsplit.bench.report import plots
from ipmsplit.bench.report.comparison import compare
from ipmsplit.bench.report.embed import embedded
from ipmsplit.bench.report.pages import Report
from ipmsplit.bench.report.results import Results
from ipmsplit.cli.main import group
from ipmsplit.errors import InputError


def test_everything_is_rebuilt_from_runs_csv_alone(tmp_path):
    runs = [record(f"p{at}", "pcxm", jobs=2) for at in range(6)]
    runs += [record(f"p{at}", "pcxc", seconds=0.5 + at / 20) for at in range(6)]
    runs += [failed("ex01", method, "unavailable", message="no copy") for method in ("pcxm", "pcxc")]
    answer = CliRunner().invoke(group, ["report", str(write_runs(tmp_path, runs))], catch_exceptions=False)
    assert re.search(r"pcxc / pcxm +6 +0.619 \(0.\d+ to 0.\d+\) +faster", answer.stdout)
    assert "Tabela 2" in answer.stdout
    assert "\x1b" not in answer.output
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (.+)", report, re.MULTILINE)[:2] == ["Verdicts", "Summary"]
    for words in ("| faster", "2 runs shared a machine", "no copy"):
        assert words in report
    plotted = {
        f"{stem}.{kind}"
        for stem in ("profile-time", "profile-pcg", "ratios-pcxc-over-pcxm")
        for kind in plots.FORMATS
    }
    assert set(re.findall(r"\]\((.+?)\)", report)) == {
        "profile-time.png",
        "ratios-pcxc-over-pcxm.png",
        "vs-paper.md",
    }
    tables = {f"table{number}.{kind}" for number in (1, 2) for kind in ("md", "csv", "tex")}
    written = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.name != "runs.csv"}
    assert set(written) == {*plotted, *tables, "vs-paper.md", "tables.tex", "report.md"}
    assert written == Report(tmp_path).files()
    assert b"/Type0" in written["profile-time.pdf"]
    assert [name for name, content in written.items() if b"/Type3" in content] == []
    labels = re.findall(rb"\\label{(.+?)}", written["tables.tex"])
    assert len(set(labels)) == len(labels) == written["tables.tex"].count(rb"\caption")
    assert b"Tabela" not in written["tables.tex"]


def test_tabela_2_is_the_papers_and_the_csv_keeps_every_method(tmp_path):
    peer = "highs-hipo@time_limit=150"
    files = Report(write_runs(tmp_path, [record("a", method) for method in (peer, "pcxc", "pcxm")])).files()
    paper, others = (
        line for line in files["table2.md"].decode().splitlines() if line.startswith("| Problem")
    )
    assert re.findall(r"\w+(?= +\|)", paper) == ["Problem", *["PCxm", "PCxc"] * 3]
    assert "IPM highs-hipo |" in others
    assert f"highs-hipo is {peer}." in files["table2.md"].decode()
    assert files["table2.csv"].decode().startswith(f"Problem,IPM {peer},IPM pcxc,IPM pcxm,")
    assert files["ratios-pcxc-over-highs-hipo.png"] == files["ratios-pcxc-over-highs-hipo-time-limit-150.png"]


def test_a_page_gets_tabela_2_between_its_markers(tmp_path):
    folder, page = write_runs(tmp_path / "runs", [record("a", "pcxm")]), tmp_path / "page.md"
    page.write_bytes(b"caf\xe9\r\n<!-- table2: begin -->stale<!-- table2: end -->\r\nrest")
    CliRunner().invoke(group, ["report", str(folder), "--embed", str(page)], catch_exceptions=False)
    text = page.read_bytes()
    assert text.startswith(b"caf\xe9\r\n<!-- table2: begin -->\r\n\r\n| Problem")
    assert text.endswith(b"phases.\r\n\r\n<!-- table2: end -->\r\nrest")
    assert embedded(page, [folder], ["table2"]) == text
    page.write_text("<!-- table2: end --><!-- table2: begin -->")
    with pytest.raises(InputError, match=r"page\.md needs the line"):
        embedded(page, [folder], ["table2"])


def test_stale_plots_go_and_the_users_files_stay(tmp_path):
    (tmp_path / "ratios-mine.png").write_text("mine")
    names = ("auto", r"_$\odd$.py:键")
    Report(write_runs(tmp_path, [record(r"$\frac$", method) for method in names])).write()
    assert (tmp_path / "profile-time.png").exists()
    Report(write_runs(tmp_path, [record("a", "auto")])).write()
    assert [path.name for path in tmp_path.glob("*.p[nd][gf]")] == ["ratios-mine.png"]


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ([failed("a", "pcxm", "unavailable"), failed("a", "pcxc", "unavailable")], "no problem is left"),
        ([failed("a", "direct", "crashed"), failed("a", "highs-ipx", "crashed")], "not solved by both | a"),
        ([record("a", "auto"), record("b", "highs-ipx")], "not run by both | a, b"),
        ([record("a", "highs-ipx", seconds=0.0, ipm_iterations=0)], "highs-ipx"),
        ([record("a", "pivot", verified=False)], "Answers of ours failed their check (1)"),
        ([record("a", "auto", other_load=0.9), record("b", "auto")], "Other programs kept 0.9 cores"),
        ([record("a", "auto", host="x"), record("b", "auto", host="y")], "2 hosts"),
        ([record("a", "auto", permutation=1), record("a", "auto"), record("b", "auto")], "2 (but b 1)"),
    ],
)
def test_odd_folders_still_get_a_report(tmp_path, runs, words):
    report = Report(write_runs(tmp_path, runs))
    assert words in report.files()["report.md"].decode()
    assert "Tabela 2" in report.text()


def test_a_folder_without_runs_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a results folder"):
        Report(tmp_path)
    with pytest.raises(InputError, match="holds no runs"):
        Report(write_runs(tmp_path, []))


def test_the_plots_draw_the_figures():
    runs = [
        record("a", "pcxm"),
        record("a", "pcxc", seconds=4),
        record("b", "pcxm"),
        record("b", "pcxc", seconds=0.5),
    ]
    results = Results([*runs, record("c", "pcxm"), record("c", "pcxc", verified=False, seconds=0.1)])
    pcxm, pcxc = plots.profile_plot(results, results.methods, "seconds", "time").axes[0].lines
    assert list(pcxm.get_xdata()[:3]) == [1, 2, 4]
    assert list(3 * pcxm.get_ydata()) == pytest.approx([2, 3, 3, 3])
    assert list(3 * pcxc.get_ydata()) == pytest.approx([1, 1, 2, 2])
    panel = plots.ratio_plot(compare(results, "pcxc", "pcxm")).axes[0]
    assert [label.get_text() for label in panel.texts] == ["b", "a"]
    assert list(panel.lines[0].get_xdata()) == pytest.approx([0.5, 4])


def test_a_rescue_earns_nothing_in_the_pcg_profile():
    results = Results([record("a", "pcxm"), record("a", "pcxc", rescues=1)])
    for column, shares in (("seconds", [1, 1]), ("pcg_splitting", [1, 0])):
        lines = plots.profile_plot(results, results.methods, column, column).axes[0].lines
        assert [line.get_ydata()[-1] for line in lines] == shares


def test_never_switching_earns_nothing_in_the_pcg_profile():
    runs = [record("a", "pcxm", switch_iteration=None, pcg_splitting=0), record("a", "pcxc")]
    results = Results([*runs, record("b", "pcxm"), record("b", "pcxc", pcg_splitting=200)])
    lines = plots.profile_plot(results, results.methods, "pcg_splitting", "PCG").axes[0].lines
    assert [line.get_ydata()[0] for line in lines] == [0, 1]
