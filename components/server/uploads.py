"""Uploads stream to disk, so that their size does not matter to memory.

`POST /upload` gives an id, and `PUT /upload/<id>?name=<relative path>` takes one file as its body.
With `POST /upload?size=<bytes in all>` an excess is refused ahead, which a browser can show; a
refusal in the middle of a body may reach it as a broken connection.
"""

import re
import sys
from pathlib import Path

from flask import Blueprint, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import ClientDisconnected

from subpop_core import InputError
from subpop_core.recording.limits import FILES

from ..workspace.store.files import replacing, stats_within
from ..workspace.store.limits import spoken_size
from ..workspace.store.workspace import writing
from .context import my_work, server_settings

routes = Blueprint("uploads", __name__)

_CHUNK_BYTES = 2**20
_CHECK_EVERY_BYTES = 32 * 2**20
_DEEPEST = 12
_FORBIDDEN = r'[\x00-\x1f<>:"|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)'
_FORBIDDEN_IN_NAMES = re.compile(_FORBIDDEN if sys.platform == "win32" else r"[\x00-\x1f]", re.I)


@routes.errorhandler(InputError)
def _refuse(error: InputError) -> ResponseReturnValue:
    return {"error": str(error)}, 413 if error.field == "size" else 400


@routes.post("/upload")
def begin() -> ResponseReturnValue:
    size = request.args.get("size", 0, type=int)
    _check_size(size, server_settings().limits.upload_limit)
    my_work().check_room(size)
    return {"id": my_work().new_upload()}


@routes.put("/upload/<upload_id>")
def receive(upload_id: str) -> ResponseReturnValue:
    folder, name = my_work().upload_folder(upload_id), _checked_name(request.args.get("name", ""))
    present = stats_within(folder)
    FILES.check(len(present) + 1, "this upload")
    room = server_settings().limits.upload_limit - sum(stat.st_size for stat in present)
    _check_size(request.content_length or 0, room)
    my_work().check_room(request.content_length or 0)
    target = folder / name
    if target.is_dir() or any(parent.is_file() for parent in target.parents):
        raise InputError(f"{name.as_posix()} is both a file and a folder in this upload.")
    with writing():
        target.parent.mkdir(parents=True, exist_ok=True)
        size = _stream_to(target, room)
    return {"name": name.as_posix(), "size": size}


def _stream_to(target: Path, room: int) -> int:
    request.max_content_length = sys.maxsize  # the limit is ours to apply, with a message
    size, next_check = 0, _CHECK_EVERY_BYTES
    try:
        with replacing(target) as file:
            while chunk := request.stream.read(_CHUNK_BYTES):
                size += len(chunk)
                _check_size(size, room)
                file.write(chunk)
                if size >= next_check:  # others are writing too, and a length may not be announced
                    my_work().check_room(0)
                    next_check += _CHECK_EVERY_BYTES
            if size < (request.content_length or 0):
                raise ClientDisconnected
    except ClientDisconnected:
        raise InputError(f"Only part of {target.name} arrived. Upload it again.") from None
    return size


def _check_size(size: int, room: int) -> None:
    if size > room:
        limit = spoken_size(server_settings().limits.upload_limit)
        raise InputError(
            f"This upload is larger than the limit of {limit}. Put the files in the server's data "
            "folder (--data-dir), or raise SUBPOP_UPLOAD_LIMIT.",
            "size",
        )


def _checked_name(name: str) -> Path:
    parts = name.replace("\\", "/").split("/")
    if len(parts) > _DEEPEST or any(
        part in ("", ".", "..")
        or _FORBIDDEN_IN_NAMES.search(part)
        or len(part.encode(errors="replace")) > 255
        for part in parts
    ):
        raise InputError(f"A file cannot be uploaded under the name {name!r}. Rename it.")
    return Path(*parts)
