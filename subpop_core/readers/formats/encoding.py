"""Convert text in any encoding and with any line ends to UTF-8 that can be parsed."""

import codecs
import re
import unicodedata
from pathlib import Path

from ...base.advice import Advice
from ...base.errors import InputError
from ..files import File, scratch_file
from ..reading import Reading
from .catalog import READABLE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CHUNK = 2**22
_NAME_IT = Advice("encoding", blank="NAME")
_SCIENCE_SIGNS = "°µ±×²³–—‘’“”…·€½¼‰§\u00a0"


def as_utf8(file: File, reading: Reading) -> Path:
    """Return the file's own path if it can be parsed as UTF-8, else that of a converted copy."""
    with file.size_checked_path.open("rb") as stream:
        head = stream.read(2**16)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if given := reading.options.encoding:
        reading.offer("encoding")
    encoding = encoding or given or _unmarked_utf16(head) or "utf-8"
    try:
        start = head.decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise InputError(
            f"Unknown encoding {encoding!r}. Give a name such as utf-8, cp1252 or shift_jis.",
            "encoding",
        ) from None
    controls = len(_CONTROL.findall(start.rstrip("\x00")))
    if controls > len(start) // 200 and not start.startswith("neuron,"):
        raise InputError(
            f"{file.name} is not text, nor in a format that Subpop reads: {READABLE}. "
            "Export the spike times as one of those."
        )
    old_mac = "\r" in start and "\n" not in start
    if encoding == "utf-8" and not _is_utf8(file.path):
        encoding = given or _detected(file, reading)
    elif encoding == "utf-8" and not old_mac and "\r\r\n" not in start:
        return file.path
    return _converted(file, encoding, old_mac, reading)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _detected(file: File, reading: Reading) -> str:
    """Return the likeliest encoding of a file that is not UTF-8, and note the guess.

    A table is nearly all digits, so only its cells with non-ASCII characters are evidence.
    """
    from charset_normalizer import from_bytes

    cells: dict[bytes, None] = {}
    with file.path.open("rb") as stream:
        while len(cells) < 200 and (chunk := stream.read(_CHUNK) + stream.readline(_CHUNK)):
            if not chunk.isascii():
                cells |= {c: None for c in re.split(rb"[,;\t\r\n]", chunk) if not c.isascii()}
    evidence = b" ".join(cells)[: 2**16]
    if any(cell.decode(errors="ignore").encode() == cell for cell in cells if len(cell) > 6):
        reading.offer("encoding")
        raise InputError(
            f"{file.name} mixes UTF-8 with another encoding, so equal labels would differ. Save "
            "it again as UTF-8, or " + _NAME_IT
        )
    western = [name for name in ("cp1252", "mac_roman") if _reads_as_western(evidence, name)]
    if western:
        encoding = western[0]
    else:
        guess = from_bytes(evidence, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
        encoding = guess.encoding if guess else "latin-1"
    reading.offer("encoding", encoding)
    example = next(iter(cells)).decode(encoding, errors="replace")[:40]
    reading.note(
        f"{file.name} is not UTF-8 and was read as {encoding}. If {example!r} looks wrong, "
        + _NAME_IT
    )
    return encoding


def _reads_as_western(evidence: bytes, encoding: str) -> bool:
    """Return whether `evidence` decodes to only Latin letters and common scientific signs.

    A few accents or a degree sign are by far the usual case, and too little for a detector.
    """
    text = evidence.decode(encoding, errors="replace")
    fitting = (
        sign in _SCIENCE_SIGNS or unicodedata.name(sign, "").startswith("LATIN")
        for sign in text
        if not sign.isascii()
    )
    return all(fitting) and not re.search(r"[^\x00-\x7f]{3}|[a-z][ŠŒŽŸ]", text)


def _converted(file: File, encoding: str, old_mac: bool, reading: Reading) -> Path:
    copy = scratch_file(reading.scratch)
    try:
        with (
            file.path.open(encoding=encoding, newline=None if old_mac else "") as source,
            copy.open("w", encoding="utf-8", newline="") as target,
        ):
            while chunk := source.read(_CHUNK):
                target.write(chunk.replace("\r\r\n", "\n"))
    except UnicodeError:
        reading.offer("encoding")
        raise InputError(
            f"{file.name} is not valid {encoding} text. Save it as UTF-8, or " + _NAME_IT
        ) from None
    return copy
