"""One sorting among several."""

import re
from collections.abc import Sequence

from ...files import File
from ...reading import Reading


def one_folder(files: Sequence[File], lead: str, reading: Reading) -> tuple[str, list[File]]:
    """The folder with a file named like `lead`, and the files that belong to no other such."""
    folders = sorted({file.folder for file in files if re.fullmatch(lead, file.base.lower())})
    chosen = folders[0]
    if len(folders) > 1:
        question = "There are several sortings, each with its own clock. Which is wanted?"
        chosen = reading.choose("variable", [one or "." for one in folders], None, question)
        chosen = "" if chosen == "." else chosen

    def owner(file: File) -> str:
        above = [one for one in folders if f"{file.folder}/".startswith(f"{one}/".lstrip("/"))]
        return max(above, key=len, default=chosen)

    return chosen, [file for file in files if owner(file) == chosen]
