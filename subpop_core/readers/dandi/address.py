"""Parse DANDI addresses. A link is only taken apart, and is never opened as it was given."""

import os
import re
from dataclasses import dataclass
from urllib.parse import parse_qs, unquote, urlsplit

from ...base.errors import InputError

ARCHIVE = "https://api.dandiarchive.org/api"
SETTING = "SUBPOP_DANDI"
EXAMPLE = "dandi:000006/sub-anm372904/sub-anm372904_ses-20170619.nwb"

_HOSTS = re.compile(r"((www|gui|api)\.)?dandiarchive\.org|(dx\.)?doi\.org|identifiers\.org")
_SET, _VERSION = r"(?P<dandiset>[0-9]{6})", r"(?P<version>draft|[0-9]+\.[0-9]{6}\.[0-9]{4})"
_ASSET = r"(?P<asset>[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})"
_SHORT = (rf"(dandi:(//dandi/)?)?{_SET}([/@]{_VERSION})?(/(?P<path>.*))?", rf"dandi:{_ASSET}")
_LINKS = (
    rf"/dandiset/{_SET}(/{_VERSION})?(/files)?",
    rf".*/dandisets/{_SET}(/versions/{_VERSION}(/assets(/{_ASSET}(/download|/info)?)?)?)?",
    rf".*/assets/{_ASSET}(/download|/info)?",
    rf"/(10\.48324/dandi\.|dandi:){_SET}(/{_VERSION})?",
)


@dataclass(frozen=True)
class Address:
    """An address names a dandiset, a `path` in it, or an `asset` by its id.

    Without a `version`, it means the latest.
    """

    dandiset: str | None = None
    version: str | None = None
    path: str = ""
    asset: str | None = None

    def __str__(self) -> str:
        if self.asset and self.dandiset:
            return (
                f"{ARCHIVE}/dandisets/{self.dandiset}/versions/{self.version}/assets/{self.asset}/"
            )
        parts = (self.dandiset, self.version, self.path, self.asset)
        return "dandi:" + "/".join(filter(None, parts))

    @property
    def name(self) -> str:
        return self.path.rstrip("/").rpartition("/")[2] or self.asset or str(self)


def archive() -> str | None:
    """Return the URL of the archive's API, or None if an administrator has turned it off."""
    setting = os.environ.get(SETTING, "").strip()
    if setting.lower() in ("", "on"):
        setting = ARCHIVE
    return setting.rstrip("/") if setting.startswith(("https://", "http://")) else None


def is_address(given: object) -> bool:
    """Return whether this input is meant as an address, and not as a file's name."""
    text = given.strip().lower() if isinstance(given, str) else ""
    return text.startswith(("dandi:", "http://", "https://")) and not os.path.lexists(str(given))


def parsed(text: str) -> Address:
    """Return the address in a dandiset's number, a dandi: name or a link; refuse other text."""
    text, patterns, folder = text.strip(), list(_SHORT), ""
    subject = text.zfill(6) if text.isdecimal() else text
    if text.lower().startswith(("http://", "https://")):
        try:
            link = urlsplit(text)
        except ValueError:
            raise _refusal(text) from None
        if not (_HOSTS.fullmatch(link.netloc.lower()) or text.startswith(f"{archive()}/")):
            raise _refusal(text)
        query = parse_qs(link.query)
        folder = (query.get("location") or query.get("path") or [""])[0]
        subject, patterns = unquote(link.path).rstrip("/"), list(_LINKS)
    for pattern in patterns:
        if found := re.fullmatch(pattern, subject, re.IGNORECASE):
            parts = {name: part for name, part in found.groupdict().items() if part}
            path = parts.pop("path", folder)
            return Address(path=path, **{name: part.lower() for name, part in parts.items()})
    raise _refusal(text)


def _refusal(text: str) -> InputError:
    return InputError(
        f"{text[:200]!r} is not a DANDI address, and Subpop opens no other. Give a dandiset's "
        f"number or link, an asset's link, or a file as {EXAMPLE}."
    )
