"""MkDocs hooks: the README as the front page, formulas as MathML, and the Python reference.

The pages are written to be read in the repository too, so the site bends to them.
"""

import posixpath
import re
import runpy
from functools import partial
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
_README = (ROOT / "README.md").read_text(encoding="utf-8")
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)([^)\s]+)(?=\))")
_FORMULA = re.compile(r"^```math\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def on_config(config: Any) -> None:
    """The pages come in the order of the README's table."""
    table = _README[_README.index("## The manual") :]
    config.nav = ["index.md", *dict.fromkeys(re.findall(r"\(docs/([\w-]+\.md)\)", table))]


def on_files(files: Files, config: Any) -> None:
    """Files outside docs/ that a page links to are served under files/."""
    pages = {"index.md": (_README, "")}
    for file in files.documentation_pages():
        pages[file.src_uri] = file.content_string, "docs"
        files.remove(file)

    def moved(folder: str, link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[1]))
        if target.startswith(("docs/", "README.md")):
            return target.removeprefix("docs/").replace("README.md", "index.md")
        if not files.get_file_from_path(copy := f"files/{target}"):
            files.append(File.generated(config, copy, abs_src_path=str(ROOT / target)))
        return copy

    for name, (text, folder) in pages.items():
        text = _LINK.sub(partial(moved, folder), text)
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "python.md":
        markdown += runpy.run_path(str(ROOT / "scripts" / "reference.py"))["reference"]()
    return _FORMULA.sub(lambda found: f"<div>{convert(found[1], display='block')}</div>", markdown)
