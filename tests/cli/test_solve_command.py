import csv
import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

import ipmsplit
from ipmsplit.cli.support.solve_output import as_json

EXAMPLE_KEY = Path(__file__).parents[2] / "examples" / "my_key.py"
CONTRACT = (
    *("problem", "method", "rows", "columns", "nonzeros", "status", "objective", "primal_residual"),
    *("dual_residual", "gap", "ipm_iterations", "pcg_iterations", "pcg_cholesky", "pcg_splitting"),
    *("pcg_splitting_predictor", "switch_iteration", "bases", "rescues", "seconds"),
)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_answer_goes_to_stdout_and_log_to_stderr(run):
    code, out, err = run("solve", "plan.mps", "--no-presolve")
    lines = dict(line.split(maxsplit=1) for line in out.splitlines())
    assert (code, lines["Status"]) == (0, "optimal")
    assert float(lines["Objective"]) == pytest.approx(5)
    assert all(part in lines["Seconds"] for part in ("presolve", "factorization", "basis", "pcg", "other"))
    assert all(
        word in err for word in ("maximise", "primal objective", "p.res", "d.res", "mu", "phase", "pcg")
    )
    assert err.splitlines()[-1].split()[0] == lines["Iterations"]
    assert "\x1b" not in out + err


def test_json_has_the_contracts_fields(run):
    code, out, _ = run("solve", "plan.mps", "--json")
    answer = strict_json(out)
    assert code == 0
    assert tuple(answer)[: len(CONTRACT)] == CONTRACT
    assert (answer["method"], answer["rows"], answer["columns"], answer["nonzeros"]) == ("auto", 2, 2, 4)
    assert answer["objective"] == pytest.approx(5)


def test_json_has_null_for_a_figure_that_is_not_finite():
    result = replace(ipmsplit.solve(ipmsplit.read("plan.mps")), gap=float("nan"), objective=float("inf"))
    answer = strict_json(as_json(ipmsplit.read("plan.mps"), result))
    assert (answer["gap"], answer["objective"]) == (None, None)


def test_quiet_drops_the_log_but_not_warnings(run, cases):
    code, out, err = run("solve", cases / "marker-default-bounds.mps", "--quiet")
    assert (code, "optimal" in out) == (0, True)
    assert "Warning: " in err
    assert "objective" not in err


@pytest.mark.parametrize(
    ("case", "flags", "status", "expected_code"),
    [
        ("all-fixed-infeasible", [], "infeasible", 3),
        ("infinity-1e30-unbounded", [], "unbounded", 3),
        ("redundant-equalities", ["--no-presolve", "--max-iterations", "1"], "iteration_limit", 4),
        ("redundant-equalities", ["--no-presolve", "--time-limit", "1e-9"], "time_limit", 4),
    ],
)
def test_exit_codes(run, cases, case, flags, status, expected_code):
    code, out, _ = run("solve", cases / f"{case}.mps", "--json", *flags)
    assert (code, strict_json(out)["status"]) == (expected_code, status)
    code, out, _ = run("solve", cases / f"{case}.mps", *flags)
    assert (code, status in out, "Objective" in out) == (expected_code, True, False)


@pytest.mark.parametrize(
    ("arguments", "expected_code", "message"),
    [
        (["plam.mps"], 1, "did you mean plan.mps"),
        (["afirro"], 1, "did you mean afiro"),
        (["afiro"], 1, "IPMSPLIT_MIRROR"),
        (["netlib"], 1, "is a set"),
        (["."], 1, "folder"),
        (["plan.mps", "--solution", "missing/a.json"], 1, "does not exist"),
        (["plan.mps", "--solution", "a.xlsx"], 1, ".json or .csv"),
        (["plan.mps", "--trace", "."], 1, "folder"),
        (["plan.mps", "--trace", "-"], 2, "needs a file name"),
        (["plan.mps", "--trace", "a.csv", "--solution", "./a.csv"], 2, "would overwrite the output"),
        (["plan.mps", "--method", "pcxcc"], 2, "Did you mean 'pcxc'"),
        (["plan.mps", "--method", "highs-ipx"], 2, "only `ipmsplit bench`"),
        (["plan.mps", "--method", "nowhere.py:key"], 2, "nowhere.py"),
        (["plan.mps", "--set", "etta=3"], 2, "Did you mean 'eta'"),
        (["plan.mps", "--tol", "nan"], 2, "tol must be"),
        (["plan.mps", "--threads", "0"], 2, "threads must be"),
        (["plan.mps", "--time-limit", "soon"], 2, "--time-limit"),
        ([], 2, "Missing argument"),
    ],
)
def test_faults_are_reported_before_the_solve(run, arguments, expected_code, message):
    code, out, err = run("solve", "--json", *arguments)
    assert (code, out) == (expected_code, "")
    assert message in err
    assert "primal objective" not in err


def test_a_bad_file_is_named_with_its_line(run):
    Path("bad.mps").write_text(Path("plan.mps").read_text().replace("TABLES WOOD", "TABLES WOD"))
    code, _, err = run("solve", "bad.mps")
    assert code == 1
    assert "bad.mps, line 12" in err


@pytest.mark.parametrize("flag", ["--solution", "--trace"])
@pytest.mark.parametrize("link", [os.link, os.symlink, os.rename])
def test_an_output_never_overwrites_the_input(run, flag, link):
    text = Path("plan.mps").read_text()
    link("plan.mps", "same.csv")
    code, _, err = run("solve", "same.csv" if link is os.rename else "plan.mps", flag, "./same.csv")
    assert (code, Path("same.csv").read_text()) == (2, text)
    assert "would overwrite an input" in err


def test_an_output_never_overwrites_the_key_file(run):
    Path("key.py").write_text("def key(A, theta):\n    return theta\n")
    assert run("solve", "plan.mps", "--method", "key.py:key", "--trace", "key.py").code == 2
    assert Path("key.py").read_text().startswith("def key")


def test_solution_file_has_values_and_duals(run):
    assert run("solve", "plan.mps", "--solution", "answer.json").code == 0
    answer = strict_json(Path("answer.json").read_text())
    values = {entry["name"]: entry["value"] for entry in answer["variables"]}
    assert values == pytest.approx({"CHAIRS": 3, "TABLES": 1})
    assert [entry["dual"] for entry in answer["constraints"]] == pytest.approx([0.5, 0.5])


def test_solution_file_has_the_certificate(run, cases):
    assert run("solve", cases / "empty-column-unbounded.mps", "--solution", "answer.json").code == 3
    assert strict_json(Path("answer.json").read_text())["certificate"] == "ray"


def test_trace_has_a_row_for_each_iteration(run):
    _, out, _ = run("solve", "demo-flow24", "--method", "pcxc", "--trace", "steps.csv", "--json", "-q")
    answer, rows = strict_json(out), list(csv.DictReader(Path("steps.csv").read_text().splitlines()))
    assert [int(row["number"]) for row in rows] == list(range(answer["ipm_iterations"] + 1))
    assert sum(int(row["pcg_iterations"]) for row in rows) == answer["pcg_iterations"]
    assert [row["phase"] for row in rows].index("splitting") == answer["switch_iteration"]
    assert float(rows[-1]["primal_objective"]) == pytest.approx(answer["objective"])


def test_the_answer_is_printed_even_if_a_file_cannot_be_written(run):
    if not os.path.exists("/dev/full"):
        pytest.skip("needs /dev/full")
    os.symlink("/dev/full", "answer.json")
    code, out, err = run("solve", "plan.mps", "--solution", "answer.json", "--trace", "steps.csv", "--json")
    assert (code, strict_json(out)["status"]) == (1, "optimal")
    assert "cannot write answer.json: No space left on device" in err
    assert Path("steps.csv").exists()


def test_the_sense_can_be_overridden(run, cases):
    assert strict_json(run("solve", "plan.mps", "--minimize", "--json").out)["objective"] == pytest.approx(
        0, abs=1e-7
    )
    unsure = cases / "sense-in-comment-only.mps"
    assert "--maximize" in run("solve", unsure).err
    _, out, err = run("solve", unsure, "--maximize", "--json")
    assert strict_json(out)["objective"] > 12.1
    assert "Warning" not in err


def test_flags_and_settings_reach_the_solver(run, monkeypatch):
    from ipmsplit.driver import solve as solver

    seen, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda *given, **_: seen.append(given[1]) or solve(*given))
    flags = "--tol 1e-6 --max-iterations 50 --time-limit 99 --threads 2 --no-presolve --no-rescue --json"
    _, out, _ = run("solve", "plan.mps", "--method", "pcxc@eta=20", "--set", "reuse_factor=4", *flags.split())
    numbers = {
        "tol": 1e-6,
        "max_iterations": 50,
        "time_limit": 99,
        "threads": 2,
        "eta": 20,
        "reuse_factor": 4,
    }
    assert seen == [ipmsplit.Options(method="pcxc", presolve=False, rescue=False, **numbers)]
    assert strict_json(out)["method"] == "pcxc@eta=20@reuse_factor=4"


def test_the_example_key_solves(run):
    code, out, _ = run("solve", "demo-flow24", "--method", f"{EXAMPLE_KEY}:sparse_first", "--json")
    answer = strict_json(out)
    assert (code, answer["method"]) == (0, "my_key.py:sparse_first")
    assert answer["bases"] > 0


def test_a_key_that_prints_does_not_spoil_the_json(run):
    Path("key.py").write_text("print('loaded')\ndef key(A, theta):\n    print('called')\n    return theta\n")
    _, out, err = run("solve", "demo-flow24", "--method", "key.py:key", "--json")
    assert strict_json(out)["status"] == "optimal"
    assert "loaded" in err and "called" in err


def test_a_key_that_fails_is_named(run):
    Path("key.py").write_text("def key(A, theta):\n    return theta.norm()\n")
    code, _, err = run("solve", "demo-flow24", "--method", "key.py:key")
    assert code == 2
    assert "AttributeError" in err.splitlines()[-1]


def test_standard_input(run):
    code, out, _ = run("solve", "-", "--json", stdin=Path("plan.mps").read_bytes())
    assert (code, strict_json(out)["objective"]) == (0, pytest.approx(5))


def test_a_public_problem_by_name(run, public, monkeypatch):
    monkeypatch.setenv("IPMSPLIT_MIRROR", str(public))
    code, out, _ = run("solve", "AFIRO", "--json")
    answer = strict_json(out)
    assert (code, answer["problem"], answer["objective"]) == (0, "afiro", pytest.approx(-464.75314286))


def test_a_tilde_that_the_shell_left_is_the_home_folder(run, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert run("solve", "~/plan.mps", "--solution=~/answer.json", "--trace=~/steps.csv").code == 0
    assert Path("answer.json").exists() and Path("steps.csv").exists()


def test_a_relaxation_says_so_in_every_saved_output(run, cases):
    source = cases / "bound-bv-relaxed.mps"
    assert (
        "relaxation" in json.loads(run("solve", source, "--json", "--solution", "out.csv").out)["warnings"][0]
    )
    run("convert", source, "out.lp"), run("convert", source, "out.mps")
    for name in ("out.csv", "out.lp", "out.mps"):
        assert "this is the LP relaxation" in Path(name).read_text()
    assert [run("solve", name).code for name in ("out.lp", "out.mps")] == [0, 0]


def test_what_the_tolerance_forgave_reaches_the_terminal_and_the_files(run):
    Path("near.lp").write_text("Min\n x\nSubject To\n need: x >= 1.00000001234\nBounds\n x <= 1\nEnd\n")
    code, out, err = run("solve", "near.lp", "--quiet", "--solution", "out.json")
    saved = json.loads(Path("out.json").read_bytes())
    assert code == 0 and 1.233e-8 < saved["violation"] < 1e-7
    assert saved["constraints"][0]["slack"] == pytest.approx(-saved["violation"])
    assert (
        f"Violation   {saved['violation']:.1e}" in out
        and err == f"Warning: {saved['warnings'][0]}\n"
        and "need" in err
    )
    assert json.loads(run("solve", "near.lp", "--json").out)["warnings"] == saved["warnings"]
    assert [run("solve", "near.lp", "--feasibility-tol", value).code for value in (0, -1)] == [3, 2]


def test_the_limit_on_pivots(run):
    code, out, _ = run("solve", "demo-flow24", "--method", "simplex", "--max-simplex-iterations", 3, "--json")
    assert (code, json.loads(out)["simplex_iterations"]) == (4, 3)


def test_as_published_means_pcxc_and_refuses_a_method_that_is_not_the_papers(run):
    code, out, _ = run("solve", "demo-flow24", "--as-published")
    assert code == 0 and "Method      pcxc" in out and "Paper test  met" in out and "Work  " in out
    assert run("solve", "plan.mps", "--as-published", "--method", "direct").code == 2


def test_export_writes_the_iterations_that_are_asked_for(run):
    code, _, err = run("solve", "demo-flow24", "-q", "--export", "systems", "--export-iterations", "2,4-5,99")
    assert (code, "from iteration 99 on" in err) == (0, True)
    written = " ".join(path.relative_to("systems").as_posix() for path in Path("systems").rglob("*.mtx"))
    assert {int(number) for number in re.findall(r"\d+", written)} == {2, 4, 5}
    assert run("solve", "plan.mps", "--export", "plan.mps").code == 1
    assert run("solve", "plan.mps", "--export-iterations", "2").code == 2
    for bad in ("0", "5-3", "two", ""):
        code, _, err = run("solve", "plan.mps", "--export", "systems", "--export-iterations", bad)
        assert (code, "neither an iteration" in err) == (2, True)


@pytest.mark.parametrize("spec", ["my_preconditioner.py:MyPreconditioner", "my_rule.py:MyRule"])
def test_a_users_class_is_a_method(run, spec):
    examples = Path(__file__).parents[2] / "examples"
    answer = json.loads(run("solve", "demo-flow24", "--method", examples / spec, "--json").out)
    assert (answer["status"], answer["method"]) == ("optimal", spec)


def test_a_cutoff_gives_its_bound(run):
    code, out, _ = run("solve", "plan.mps", "--set", "cutoff=6", "--json")
    answer = strict_json(out)
    assert (code, answer["status"]) == (4, "cutoff") and 5 - 1e-9 <= answer["bound"] <= 6
    assert f"Bound       {answer['bound']:.10g}\n" in run("solve", "plan.mps", "--set", "cutoff=6")[1]
    assert strict_json(run("solve", "plan.mps", "--json")[1])["bound"] is None
