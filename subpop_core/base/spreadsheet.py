"""CSV in which a label stays text: no spreadsheet runs it, and reading it back restores it."""

import csv
import io
import re
from collections.abc import Iterable

_SIGNS = ("=", "+", "-", "@", "#", "%", "//", "```")  # of a formula, then of a comment
_SIGNED_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def spreadsheet_csv(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV text. Strings are guarded; numbers are written as they are."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if cell and isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def guarded(label: str) -> str:
    """Put an apostrophe before a formula or comment sign, and around outer spaces."""
    if not _needs_guard(label):
        return label
    return f"'{label}'" if label.endswith("'") or _unseen(label[-1:]) else f"'{label}"


def unguarded(cell: str) -> str:
    """The label that `guarded` wrote as this cell."""
    if not (len(cell) > 1 and cell[0] == "'" and _needs_guard(cell)):
        return cell
    return cell[1:-1] if cell[-1] == "'" else cell[1:]


def _needs_guard(label: str) -> bool:
    # Outer apostrophes are ignored, so that the answer is the same before and after guarding.
    core = label.strip("'")
    if _unseen(core[:1]) or _unseen(core[-1:]):
        return True
    return core.startswith(_SIGNS) and not _SIGNED_NUMBER.fullmatch(core)


def _unseen(character: str) -> bool:
    """Readers trim spaces and control characters from the ends of a cell."""
    return not (character.strip() and character.isprintable())
