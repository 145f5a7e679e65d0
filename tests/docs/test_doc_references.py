"""Every link, anchor and `path` in README.md and docs/ leads somewhere."""

import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *```.*?^ *```$", re.MULTILINE | re.DOTALL)
PATH = re.compile(
    r"`([\w.-]+(?:/[\w.-]+)*(?:/|\.py|\.md|\.toml|\.yml)|(?:problems/examples|tests|results/reference|\.ci)/[\w./-]+)`"
)
USERS_OWN = re.compile(r"my[_-].*|FILE\.py|(results/(?!reference)|scratch/|earlier-|\./|\.venv).*|[\w-]+\.md")
"""Examples, and what commands write: a page without a folder is one of a results folder."""


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:|mailto:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(link)
    return dead


@cache
def known_paths():
    folders = (
        "ipmsplit",
        "tests",
        "stress",
        "benchmarks",
        "docs",
        "examples",
        "problems/examples",
        "results/reference",
        ".ci",
        ".github",
    )
    paths = [*ROOT.iterdir(), *(ROOT / name for name in folders)]
    paths += [path for name in folders for path in (ROOT / name).rglob("*")]
    return [f"/{path.relative_to(ROOT).as_posix()}" for path in paths]


def dead_paths(page):
    """A path may leave out its first folders, as `rules/forcing_rows.py` does on the page about presolve."""
    paths = [path for path in PATH.findall(prose(page)) if not USERS_OWN.fullmatch(path)]
    return [
        path for path in paths if not any(known.endswith(f"/{path.rstrip('/')}") for known in known_paths())
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_resolve(page):
    assert dead_links(page) + dead_paths(page) == []


def test_dead_ones_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## A `key`, too\n[a](#a-key-too) [b](page.md#gone) [c](gone.md)\n"
        "`bench/store/lock.py` `bench/lock.py` `gone/` `ipm/` `tests/data/gone.csv`"
    )
    assert dead_links(page) == ["page.md#gone", "gone.md"]
    assert dead_paths(page) == ["bench/lock.py", "gone/", "tests/data/gone.csv"]
