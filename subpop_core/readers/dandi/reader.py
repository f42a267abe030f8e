"""Read the tables of an NWB file in the archive."""

from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording.model import spoken_credit
from ..files import File, unreadable_as
from ..formats.catalog import NWB
from ..reading import Reading
from ..sources import Source
from .address import Address
from .listing import Asset, Listing, listing
from .service import Service, zarr_refusal
from .stream import AssetStream


@dataclass(frozen=True)
class _RemoteFile(File):
    stream: AssetStream

    def open(self) -> AbstractContextManager[Any]:
        self.stream.seek(0)
        return nullcontext(self.stream)


@dataclass(frozen=True)
class Remote:
    """One file of a listing."""

    found: Listing
    asset: Asset

    @property
    def name(self) -> str:
        return self.asset.path.rpartition("/")[2]

    def read(self, reading: Reading) -> Source:
        asset, credit = self.asset, self.found.credit
        if asset.is_zarr:
            raise zarr_refusal(asset.path)
        if not asset.path.lower().endswith(".nwb"):
            raise InputError(f"{asset.path} is not an NWB file, and only those are read in DANDI.")
        reading.found = f"NWB in {credit.name if credit else 'DANDI'}"
        reading.credits = (credit,) if credit else ()
        reading.note(
            spoken_credit(credit)
            if credit
            else f"From DANDI, asset {asset.id}. Its link does not tell the dandiset: to have the "
            f"licence and the citation recorded, open it as dandi:NUMBER/{asset.path}."
        )
        with closing(Service(keyed=reading.keyed)) as service:
            stream = AssetStream(asset, service)
            try:
                with unreadable_as(self.name, "NWB file"):
                    source: Source = NWB.reader.read(
                        _RemoteFile(Path(), self.name, stream), reading
                    )
            finally:
                if stream.failure:
                    raise InputError(stream.failure) from None
        return source


def remote_files(address: Address, reading: Reading) -> list[Remote]:
    """Several only if they are to be read as sessions."""
    with closing(Service(keyed=reading.keyed)) as service:
        found = listing(address, service)
    if len(found.assets) > 1 and not reading.options.sessions:
        raise InputError(
            f"{address} has {counted(len(found.assets), 'NWB file')}: "
            f"{listed((asset.path for asset in found.assets), 12)}. Name one, as "
            f"{found.address_of(found.assets[0])}. To join them all, " + Advice("sessions", True)
        )
    return [Remote(found, asset) for asset in found.assets]
