"""Open an HDF5 file so that nothing in it can reach another file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import h5py

from ...base.errors import InputError
from ...recording import limits
from ..files import File


@contextmanager
def open_self_contained(file: File, is_read: Callable[[str], bool]) -> Iterator[h5py.File]:
    """Open an HDF5 file; refuse it if a name for which `is_read` holds leads to another file.

    Elsewhere, as in raw traces, external links and storage are common and harmless: given a stream
    instead of a path, HDF5 has no other file in which to follow a link.
    """
    with file.open() as stream, h5py.File(stream, "r") as root:
        links: list[tuple[str, Any]] = []
        root.visititems_links(lambda name, link: links.append((name, link)))
        for name, link in links:
            if isinstance(link, h5py.HardLink) and isinstance(item := root[name], h5py.Dataset):
                # pynwb reads scalars and the first cell of text on sight.
                on_sight = not item.shape or item.dtype.kind not in "iuf"
                outside = (item.external or item.is_virtual) and (on_sight or is_read(name))
            else:
                outside = isinstance(link, h5py.ExternalLink) and is_read(name)
            if outside:
                raise _refusal(file.name, name)
        yield root


def checked_dataset(dataset: Any, source: str) -> Any:
    """Return the dataset, after a check that it lies in this file and fits in memory."""
    if isinstance(dataset, h5py.Dataset):
        if dataset.external or dataset.is_virtual:
            raise _refusal(source, dataset.name)
        limits.UNPACKED_SIZE.check(dataset.nbytes, source)
    return dataset


def _refusal(source: str, name: str) -> InputError:
    return InputError(
        f"In {source}, {name} is an external link to data outside the file, which Subpop does not "
        "follow. Export a file that holds all its data."
    )
