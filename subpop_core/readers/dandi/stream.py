"""A file in the archive's store that fetches only the ranges that are read."""

import io
import threading
from collections import OrderedDict
from typing import Any

from ...base.errors import InputError
from .listing import Asset
from .service import Service

# HDF5 scatters small headers all over a file, so a block is small. Reading on where the last
# request stopped doubles the next, which spares a long column most of the round trips.
_BLOCK, _MOST_AHEAD, _MOST_AT_ONCE = 2**15, 2**7, 2**10
_MOST_KEPT = 2**28 // _BLOCK

# An asset never changes, and each change of an import option reads the same ranges again.
_kept: OrderedDict[tuple[str, str, int], bytes] = OrderedDict()
_keeping = threading.Lock()


def forget_blocks() -> None:
    with _keeping:
        _kept.clear()


class AssetStream(io.RawIOBase):
    """`failure` is the first error's text; HDF5 may have taken it for damage to the file.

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
