"""Check at the start that the server can write where it must."""

import errno
import os
import sys
import tempfile

from subpop_core import InputError

from ..workspace.store.workspace import Workspace, unusable


def check_folders(workspace: Workspace) -> None:
    try:
        workspace.check_writable()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):  # people may come to make room
            raise unusable(workspace.folder, error) from None
    try:
        used = tempfile.gettempdir()
    except FileNotFoundError:
        raise InputError(
            "There is no temporary folder that can be written to. Set TMPDIR to one."
        ) from None
    if (asked := os.environ.get("TMPDIR")) and os.path.realpath(asked) != os.path.realpath(used):
        print(f"TMPDIR, {asked}, is missing or read-only. Using {used}.", file=sys.stderr)
