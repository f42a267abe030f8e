"""The manual's examples run, and its links lead somewhere. formats.md has a test of its own."""

import re
import shlex
from pathlib import Path

import pytest

from subpop_dashboard.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(
            f"docs/{n}.md"
            for n in (
                "python",
                "command-line",
                "simulation",
                "coding-neurons",
                "studies",
                "sessions",
                "search",
                "mixed-code",
            )
        ),
    ],
)
def test_examples_run(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text_of(ROOT / name), re.DOTALL):
        if language == "python":
            exec(code, names)
        for command in re.findall(r"^subpop (?!serve)(.*)", code, re.MULTILINE):
            assert main(shlex.split(command)) == 0, capsys.readouterr().err
    printed = capsys.readouterr()
    assert re.search(r"\('\w*\d'|Neurons 1", printed.out)
    if name == "README.md":  # a newcomer's first result must not be a false alarm
        assert not re.search("drift|warning", printed.out + printed.err, re.IGNORECASE)
