"""Runs the examples of README.md and docs/.

A block fenced as `sh` or `python` is run; the blocks of one page share a folder, and the Python blocks a
namespace. A Python block with >>> prompts is a doctest. `<!-- not run: REASON -->` on the line above a block
exempts it.
"""

import ast
import doctest
import os
import re
import shutil
import socket
import subprocess
import sys
import textwrap
from dataclasses import fields
from fractions import Fraction
from pathlib import Path

import pytest

from ipmsplit import Iteration, Options, Result
from ipmsplit.bench.report.embed import BLOCKS
from ipmsplit.bench.store.records import RunRecord
from ipmsplit.cli.main import COMMANDS, group

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *<!-- not run: [^\n]+ -->\n+)? *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
SHELLS = ("sh", "bash", "shell")


def examples(text):
    return [
        (language, textwrap.dedent(code))
        for exempt, language, code in BLOCK.findall(text)
        if not exempt and language in (*SHELLS, "python")
    ]


def run_examples(text):
    namespace = {}
    for language, code in examples(text):
        if language in SHELLS:
            done = subprocess.run(["bash", "-euc", code], capture_output=True, text=True, input="")
            assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        elif code.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(code, namespace, "example", None, 0)
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert (
                doctest.DocTestRunner(verbose=False, optionflags=flags).run(test, clear_globs=False).failed
                == 0
            )
            namespace = test.globs
        else:
            exec(code, namespace)


@pytest.fixture
def offline_checkout(tmp_path, monkeypatch):
    """Copies of the files that examples may name, `ipmsplit` on the path, and no way to download."""
    for folder in ("examples", "problems/examples", "results"):
        if (ROOT / folder).is_dir():
            shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    monkeypatch.setenv("IPMSPLIT_CACHE", str(tmp_path / "cache"))
    for name in ("IPMSPLIT_MIRROR", "no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        for name in ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{refusing.getsockname()[1]}")
        yield


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page.read_text(encoding="utf-8"))], ids=lambda page: page.name
)
def test_examples_run(page, offline_checkout):
    run_examples(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("block", ["sh\nfalse\ntrue", "python\nassert False", "python\n>>> 1 + 1\n3"])
def test_a_broken_example_fails_unless_it_is_exempt(block, offline_checkout):
    with pytest.raises(AssertionError):
        run_examples(f"<!-- not run: it fails -->\n```sh\nfalse\n```\n\n```{block}\n```\n")
    run_examples(f"<!-- not run: it fails -->\n```{block}\n```\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_of_a_command_is_documented(name):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = [flag for option in group.get_command(None, name).params for flag in option.opts]
    assert [flag for flag in flags if flag.startswith("--") and flag not in manual] == []


def pages_of_settings():
    return "".join(
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("guides/api.md", "hybrid.md")
    )


def test_the_help_of_report_lists_every_block():
    words = re.split(r"[\s,]+", group.get_command(None, "report").help)
    assert [name for name in BLOCKS if name not in words] == []


@pytest.mark.parametrize("record", [Options, Iteration])
def test_every_field_is_documented(record):
    manual = pages_of_settings()
    assert [field.name for field in fields(record) if f"`{field.name}`" not in manual] == []


@pytest.mark.parametrize("record", [Result, RunRecord])
def test_every_field_of_an_answer_is_documented(record):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [field.name for field in fields(record) if f"`{field.name}`" not in manual] == []


@pytest.mark.parametrize("setting", fields(Options), ids=lambda setting: setting.name)
def test_the_documented_default_is_the_real_one(setting):
    rows = rf"^\| `{setting.name}` \| `?([^|]+?)`? \| [^|]+ \|$"
    documented = {
        float(Fraction(text)) if "/" in text else float(text) if text == "inf" else ast.literal_eval(text)
        for text in re.findall(rows, pages_of_settings(), re.MULTILINE)
    }
    assert documented == {setting.default}
