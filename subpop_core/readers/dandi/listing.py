"""Ask the archive which files an address names, and how they should be credited."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from ...base.errors import InputError
from ...recording.model import Credit
from .address import Address
from .service import Missing, Service

_PAGE = 1000
_MOST_FILES = 20 * _PAGE


@dataclass(frozen=True)
class Asset:
    """An asset is one file in the archive. Its `size` is in bytes."""

    id: str
    path: str
    size: int
    is_zarr: bool = False


@dataclass(frozen=True)
class Listing:
    """A listing holds the files at an address, with their dandiset's title and credit.

    `address` includes the version. `credit` is None for a bare link to an asset, which does not
    tell the dandiset.
    """

    address: Address
    assets: list[Asset]
    title: str = ""
    credit: Credit | None = None

    def address_of(self, asset: Asset) -> Address:
        if self.address.dandiset is None:
            return self.address
        return Address(self.address.dandiset, self.address.version, asset.path)


def listing(address: Address, service: Service) -> Listing:
    """Return a listing of the one file that the address names, or of the NWB files under it."""
    try:
        return _listing(address, service)
    except (LookupError, TypeError, AttributeError):
        raise service.odd_answer(str(address), 200) from None


def _listing(address: Address, service: Service) -> Listing:
    if address.dandiset is None:
        return Listing(address, [_by_id(str(address.asset), service)])
    version = address.version or _latest_version(address.dandiset, service)
    route = f"/dandisets/{address.dandiset}/versions/{version}"
    what = f"dandiset {address.dandiset} in version {version}"
    path = _by_id(address.asset, service).path if address.asset else address.path
    assets = _assets_under(path, f"{route}/assets/", what, service)
    if exact := [asset for asset in assets if asset.path == path]:
        assets = exact
    else:
        assets = [asset for asset in assets if re.search(r"\.nwb(\.zarr)?$", asset.path.lower())]
    if not assets:
        where = f" at {path}. Check the path, or give the number alone to see its files"
        raise Missing(f"There is no NWB file in {what}{where if path else ''}.")
    about: dict[str, Any] = {}
    with suppress(Missing):
        about = service.json(f"{route}/", what)
    licence = ", ".join(name.removeprefix("spdx:") for name in about.get("license") or ())
    credit = Credit(f"DANDI:{address.dandiset}", version, licence, str(about.get("citation") or ""))
    pinned = Address(address.dandiset, version, path)
    return Listing(pinned, assets, str(about.get("name") or ""), credit)


def _latest_version(dandiset: str, service: Service) -> str:
    about = service.json(f"/dandisets/{dandiset}/", f"dandiset {dandiset}")
    return _safe_in_route(
        (about["most_recent_published_version"] or about["draft_version"])["version"]
    )


def _by_id(asset: str, service: Service) -> Asset:
    about = service.json(f"/assets/{asset}/", f"asset {asset}")
    is_zarr = "zarr" in about.get("encodingFormat", "")
    return Asset(asset, about.get("path") or f"{asset}.nwb", about["contentSize"] + 0, is_zarr)


def _assets_under(path: str, route: str, what: str, service: Service) -> list[Asset]:
    assets: list[Asset] = []
    query: Any = {"page_size": _PAGE, "order": "path"}
    query |= {"path": path} if path else {"glob": "*.nwb*"}
    while query:
        page = service.json(route, what, query)
        assets += [
            Asset(
                _safe_in_route(row["asset_id"]), row["path"], row["size"] + 0, bool(row.get("zarr"))
            )
            for row in page["results"]
        ]
        if len(assets) > _MOST_FILES:
            raise InputError(f"There are too many files in {what}. Add a folder to the address.")
        # Only the question is taken from the link, so that it cannot lead elsewhere.
        query = page["results"] and urlsplit(page.get("next") or "").query
    return assets


def _safe_in_route(text: str) -> str:
    """Return `text` if it cannot lead out of the API route it goes into; else LookupError."""
    if not re.fullmatch(r"\w[\w.-]*", text):
        raise LookupError(text)
    return text
