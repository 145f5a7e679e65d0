import csv
from dataclasses import replace
from pathlib import Path

import pytest

from ipmsplit import Options
from ipmsplit.bench.methods import parse_method, parse_methods
from ipmsplit.cli import main
from ipmsplit.driver.solve import solve
from ipmsplit.library.catalog import resolve_one
from ipmsplit.library.load import load
from ipmsplit.study import measure, output
from ipmsplit.study.follow import Study

EARLY = "pcxc@switch_gap=0.1"
KEYS = """
from ipmsplit.numerics.clock import RUNNING

calls = []

def mine(A, theta):
    print("a key may print")
    return -theta

def interrupt(A, theta):
    calls.append(1)
    if len(calls) == 3:
        raise KeyboardInterrupt
    return theta

def late(A, theta):
    calls.append(1)
    if len(calls) == 3:
        RUNNING.get().limit = 0
    return theta

def broken(A, theta):
    calls.append(1)
    return theta if len(calls) < 3 else None
"""


@pytest.fixture
def study(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPMSPLIT_CACHE", str(tmp_path / "cache"))
    Path("keys.py").write_text(KEYS)

    def study(*arguments):
        with pytest.raises(SystemExit) as stop:
            main.run(["study", *map(str, arguments)])
        out, err = capfd.readouterr()
        return stop.value.code, " ".join(out.split()), err

    return study


def lines_of(folder):
    return list(csv.DictReader(Path(folder, "study.csv").read_text().splitlines()))


def followed(model, follow, methods="pcxm,pcxc,pivot"):
    study, lines = Study(model.name, parse_method(follow), parse_methods(methods), Options()), []
    study.run(model, lambda line, _: lines.append(replace(line, seconds=0)))
    return study, lines


@pytest.mark.parametrize("follow", [EARLY, "maxvol"])
def test_the_followed_run_is_that_of_solve(follow):
    model, alone = load(resolve_one("demo-flow24")), []
    study, lines = followed(model, follow)
    result = solve(model, study.options, lambda line: alone.append(replace(line, seconds=0)))
    assert lines == alone
    assert study.status == result.status == "optimal"
    numbers = [step.line.number for step in study.steps]
    assert numbers == list(range(result.switch_iteration, result.ipm_iterations + 1))


def test_the_system_is_the_predictor_of_the_run():
    study, _ = followed(
        load(resolve_one("demo-flow24")), EARLY + "@reuse_factor=1e9@splitting_tol=0.001", "pcxc"
    )
    counts = [step.figures["pcxc"].pcg_iterations for step in study.steps]
    assert sum(counts) == pytest.approx(study.tally.pcg_splitting_predictor, abs=3)
    assert sum(counts) > 30


def test_the_followed_runs_threshold_holds_for_every_ordering(monkeypatch):
    thresholds, basis_by = set(), measure.basis_by

    def spy(ordering, A, theta, threshold, state):
        thresholds.add(threshold)
        return basis_by(ordering, A, theta, threshold)

    monkeypatch.setattr(measure, "basis_by", spy)
    followed(load(resolve_one("demo-flow24")), EARLY + "@basis_threshold=0.01", "pcxm,pcxc")
    assert thresholds == {0.01}


def test_maximising_is_followed_too():
    model = load(resolve_one("demo-flow24"))
    negated = replace(model, cost=-model.cost, offset=-model.offset, maximize=True)
    assert (
        followed(negated, "pcxc", "pcxc")[0].steps[-1].mu == followed(model, "pcxc", "pcxc")[0].steps[-1].mu
    )


def test_auxiliary_lps_are_left_out():
    model = load(resolve_one("demo-flow24"))
    model = replace(model, upper=model.lower + 1e-3)
    study, lines = followed(model, "pcxc@switch_gap=9@presolve=no", "pcxc")
    assert study.status == "infeasible"
    assert any(line.goal != "optimum" and line.phase == "splitting" for line in lines)
    assert {step.line.goal for step in study.steps} == {"optimum"}


def test_a_study_with_a_key_of_ones_own(study):
    code, out, _ = study("demo-flow24", "--methods", "pcxm,pcxc,keys.py:mine")
    folder = Path("results/study/demo-flow24")
    assert code == 0
    assert "Proposition 1: pcxc's" in out
    assert "a key may print" not in out
    assert sorted(path.name for path in folder.iterdir()) == sorted(output.FILES)
    assert (folder / "study.png").read_bytes().startswith(b"\x89PNG")
    pcxm, pcxc, mine = lines_of(folder)[-3:]
    assert (pcxm["method"], mine["method"], mine["frobenius_exact"]) == ("pcxm", "keys.py:mine", "true")
    assert float(mine["frobenius"]) > 1000 * float(pcxc["frobenius"])
    assert (pcxc["converged"], mine["converged"]) == ("true", "false")
    page = (folder / "study.md").read_text(encoding="utf-8")
    for part in (f"{mine['pcg_iterations']}†", "key source", "numba", "logical cores", "switch_gap=0.0001"):
        assert part in page


def test_a_run_without_a_splitting_phase_says_so(study):
    Path("study.png").write_text("of an earlier study")
    code, out, _ = study("demo-flow24", "--follow", "direct", "--out", ".")
    assert code == 0
    assert "never reached the splitting phase" in out
    assert "never reached the splitting phase" in Path("study.md").read_text()
    assert lines_of(".") == []
    assert not Path("study.png").exists()


@pytest.mark.parametrize(
    ("key", "code", "ending"),
    [("interrupt", 130, "was interrupted"), ("late", 4, "time limit"), ("broken", 2, "was interrupted")],
)
def test_finished_iterates_are_kept(study, key, code, ending):
    assert (
        study("demo-flow24", "--follow", EARLY, "--methods", f"pcxc,keys.py:{key}", "--out", "o")[0] == code
    )
    assert [line["method"] for line in lines_of("o")] == ["pcxc", f"keys.py:{key}"] * 2
    assert ending in Path("o/study.md").read_text(encoding="utf-8")


def test_a_time_limit_before_the_first_iterate(study):
    code, out, _ = study("demo-flow24", "--time-limit", "1e-9")
    assert code == 4
    assert "No splitting-phase iterate had been measured" in out


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["--methods", "pcxc,maxvol"], 2, "maxvol is not a basis ordering"),
        (["--methods", "pcxc@eta=3"], 2, "give settings to --follow"),
        (["--follow", "highs-ipx"], 2, "another solver"),
        (["--time-limit", "0"], 2, "time_limit must be"),
        (["--out", "keys.py"], 1, "cannot write to the folder keys.py"),
        (["--out", "taken"], 1, "it names a folder"),
    ],
)
def test_mistakes_are_refused_before_the_run(study, arguments, code, cause):
    Path("taken/study.md").mkdir(parents=True)
    found, _, err = study("demo-flow24", *arguments)
    assert found == code
    assert cause in err
    assert "gap" not in err
