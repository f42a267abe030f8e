"""Read an NWB file in the archive, fetching only the byte ranges that are needed."""

import io
import threading
from collections import OrderedDict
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

# HDF5 scatters small headers all over a file, so a block is small. Reading on where the last
# request stopped doubles the next, which spares a long column most of the round trips.
_BLOCK, _MOST_AHEAD, _MOST_AT_ONCE = 2**15, 2**7, 2**10
_MOST_KEPT = 2**28 // _BLOCK

# An asset never changes, and each change of an import option reads the same ranges again.
_kept: OrderedDict[tuple[str, str, int], bytes] = OrderedDict()
_keeping = threading.Lock()


def forget_blocks() -> None:
    """Empty the cache of fetched blocks that all streams share."""
    with _keeping:
        _kept.clear()


class AssetStream(io.RawIOBase):
    """This stream reads a file in the archive's store, and fetches its blocks on demand.

    `failure` keeps the first error's text, because HDF5 may take that error for damage to the file.
    The error itself must not be kept. Its traceback holds HDF5's objects, which hold this stream
    where the collector cannot see it, and the interpreter would crash on exit.
    """

    def __init__(self, asset: Asset, service: Service) -> None:
        self.asset, self.service = asset, service
        self.failure = ""
        # Asked for at once, so that what is kept serves only those whom the archive would serve.
        self._link = service.signed_link(asset.id, asset.path)
        self._position, self._following, self._ahead = 0, -1, 1

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.asset.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        start, stop = self._position, min(self._position + len(target), self.asset.size)
        while self._position < stop:
            block, skip = divmod(self._position, _BLOCK)
            data = self._cached(block) or self._fetched(block, -(-stop // _BLOCK))
            piece = memoryview(data)[skip : skip + stop - self._position]
            target[self._position - start :][: len(piece)] = piece
            self._position += len(piece)
        return self._position - start

    def _cached(self, block: int) -> bytes | None:
        with _keeping:
            return _kept.get((self.service.base, self.asset.id, block))

    def _fetched(self, first: int, needed: int) -> bytes:
        self._ahead = min(2 * self._ahead, _MOST_AHEAD) if first == self._following else 1
        last = min(max(needed, first + self._ahead), first + _MOST_AT_ONCE)
        last = next((block for block in range(first + 1, last) if self._cached(block)), last)
        self._following = last
        try:
            data = self._part(first * _BLOCK, min(last * _BLOCK, self.asset.size))
        except InputError as error:
            self.failure = self.failure or str(error)
            raise
        with _keeping:
            for block, start in enumerate(range(0, len(data), _BLOCK), first):
                _kept[self.service.base, self.asset.id, block] = data[start : start + _BLOCK]
            while len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
        return data

    def _part(self, start: int, stop: int) -> bytes:
        if self.failure:
            raise InputError(self.failure)
        name = self.asset.path
        if (data := self.service.part(self._link, start, stop, name)) is None:
            self._link = self.service.signed_link(self.asset.id, name)
            if (data := self.service.part(self._link, start, stop, name)) is None:
                raise InputError(f"DANDI's store refuses even a fresh link to {name}. Try later.")
        return data


@dataclass(frozen=True)
class _RemoteFile(File):
    stream: AssetStream

    def open(self) -> AbstractContextManager[Any]:
        self.stream.seek(0)
        return nullcontext(self.stream)


@dataclass(frozen=True)
class Remote:
    """A remote file is one asset of a listing, which can be read without downloading it."""

    found: Listing
    asset: Asset

    @property
    def name(self) -> str:
        return self.asset.path.rpartition("/")[2]

    def read(self, reading: Reading) -> Source:
        """Return the spikes of this NWB file, and record its credit in `reading`."""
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
    """Return the files at `address`; refuse several unless they are to be read as sessions."""
    with closing(Service(keyed=reading.keyed)) as service:
        found = listing(address, service)
    if len(found.assets) > 1 and not reading.options.sessions:
        raise InputError(
            f"{address} has {counted(len(found.assets), 'NWB file')}: "
            f"{listed((asset.path for asset in found.assets), 12)}. Name one, as "
            f"{found.address_of(found.assets[0])}. To join them all, " + Advice("sessions", True)
        )
    return [Remote(found, asset) for asset in found.assets]
