"""The package's folders state their jobs, and results/ stays free for the user."""

import ast
import re
import subprocess
from pathlib import Path

import pytest

from ipmsplit.bench.report.pages import Report
from ipmsplit.cli.support.folders import default_folder
from ipmsplit.library.catalog import SETS

ROOT = Path(__file__).parents[2]
FOLDERS = sorted({path.parent for path in (ROOT / "ipmsplit").rglob("*.py")})
in_a_clone = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="asks git")


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True).stdout.splitlines()


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.relative_to(ROOT).as_posix())
def test_a_folder_states_its_job(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes()))


@in_a_clone
def test_every_default_folder_is_free_and_ignored():
    folders = [default_folder(name).as_posix() for name in (*SETS, "reference", "afiro,model.mps")]
    folders += ["results/study/afiro", "results/sensitivity/quick"]
    files = [f"{folder}/runs.csv" for folder in folders]
    assert git("check-ignore", *files) == files
    assert git("ls-files", *folders) == []


def test_the_readme_shows_the_reference_runs_tabela_2():
    """`ipmsplit report results/reference/paper --embed README.md` brings it up to date."""
    readme = ROOT / "README.md"
    assert Report(ROOT / "results" / "reference" / "paper").embedded_in(readme) == readme.read_bytes()


@in_a_clone
def test_committed_pages_show_only_committed_files():
    files = git("ls-files", "results")
    for page in (Path(file) for file in files if file.endswith(".md")):
        links = re.findall(r"\]\(([^)#]+\.(?:png|md))\)", (ROOT / page).read_text(encoding="utf-8"))
        assert [link for link in links if (page.parent / link).as_posix() not in files] == []


@in_a_clone
def test_few_results_are_committed():
    files = git("ls-files", "results")
    assert 0 < len(files) <= 120
    assert [file for file in files if not file.startswith("results/reference/")] == []
