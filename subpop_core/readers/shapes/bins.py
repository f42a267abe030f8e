"""Recognise binned rasters, which hold a spike count for each bin, and turn them into times."""

import math
from collections.abc import Sequence

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray, IntArray
from ...base.errors import InputError
from ...recording import limits
from ...recording.columns import pieces
from ..plausibility import refuse_unless_insisted
from ..reading import Reading

_REFRACTORY = 0.002  # seconds
_CHUNK = 2**16


def is_binned(matrix: np.ndarray, reading: Reading | None = None) -> bool:
    """Return whether the matrix holds spike counts in bins, and not padded times.

    It must hold zeros and ones, or small counts that fall and rise again, which padded times never
    do. With a bin width among the options, any counts will do.
    """
    if matrix.size < 2 or not are_counts(matrix):
        return False
    if reading and reading.options.bin_width:
        return True
    largest = np.nanmax(matrix, initial=0)
    if largest <= 1:
        return bool(largest)
    axes = [axis for axis, size in enumerate(matrix.shape) if size > min(2, max(matrix.shape) - 1)]
    return largest <= 20 and min(disorder(matrix, axis) for axis in axes) > 0.1


def are_counts(matrix: np.ndarray) -> bool:
    """Return whether all values, apart from NaN, are whole numbers from 0 to 999."""
    if matrix.dtype.kind in "bu":
        return bool(matrix.max(initial=0) < 1000)
    cells = matrix.ravel("K")
    for start in range(0, len(cells), _CHUNK):  # times give themselves away in the first
        values = (chunk := cells[start : start + _CHUNK])[(chunk > 0) | (chunk < 0)]
        if not ((values > 0) & (values < 1000) & (values % 1 == 0)).all():
            return False
    return True


def disorder(matrix: np.ndarray, axis: int) -> float:
    """Return the share of nonzero values along `axis` that do not rise, or that follow a gap."""
    rows = np.moveaxis(matrix, axis, -1).reshape(-1, matrix.shape[axis])[:2000, :20000]
    rows = np.nan_to_num(rows.astype(float))
    earlier, later = rows[:, :-1], rows[:, 1:]
    wrong = (later != 0) & (
        (later <= earlier) & (earlier != 0) | (earlier == 0) & (np.arange(later.shape[1]) > 0)
    )
    return int(wrong.sum()) / max(1, int(np.count_nonzero(later)))


def bin_width(source: str, reading: Reading) -> float:
    """Return the bin width in seconds from the options, or raise an InputError that asks."""
    reading.offer("bin_width")
    if reading.options.bin_width is None:
        raise InputError(
            f"{source} holds zeros and ones or small counts. One count a trial will not do, but a "
            "binned raster can be turned into times, given the bin width. "
            + Advice("bin_width", blank="SECONDS")
        )
    reading.note("Each spike of the binned raster is placed at the centre of its bin.")
    return reading.options.bin_width


def are_neuron_numbers(values: np.ndarray, cells: int, width: float) -> bool:
    """Return whether a raster's nonzero `values` seem to name neurons, not to count spikes.

    In bins this short a neuron seldom fires twice, so counts would mostly be 1.
    """
    sparse = len(values) < 0.2 * cells
    return width <= _REFRACTORY and sparse and len(values) > 20 and bool(np.mean(values > 1) > 0.4)


def trains_from_bins(
    rasters: Sequence[np.ndarray], source: str, reading: Reading, start: float = 0.0
) -> tuple[list[FloatArray], FloatArray]:
    """Return the spike times of binned rasters, and the (trains, 2) span that each covers.

    Time runs along the last axis of each raster, and NaN at either end was not observed. `start` is
    the first bin's left edge, in bins.
    """
    width = bin_width(source, reading)
    rows, bins, counts = zip(*map(_nonzero_cells, rasters), strict=True)
    spikes = np.concatenate(counts)
    if are_neuron_numbers(spikes, sum(raster.size for raster in rasters), width):
        refuse_unless_insisted(
            f"The cells of {source} are seldom 1, unlike counts in bins of {width:g} s.",
            reading,
            "Check the bin width or, if they are, " + Advice("insist", True),
        )
    if (spikes > 1).any():
        reading.note("Where a bin holds several spikes, they are spread evenly across it.")
    limits.SPIKES.check(int(spikes.sum()), source)
    seen = list(map(_observed_edges, rasters))
    sizes = [np.bincount(r, c, len(s)) for r, c, s in zip(rows, counts, seen, strict=True)]
    times = (np.repeat(np.concatenate(bins), spikes) + within_bins(spikes) + start) * width
    trains = pieces(times, np.concatenate(sizes).astype(np.int64))
    return trains, np.round((np.concatenate(seen) + start) * width, 12)


def within_bins(counts: np.ndarray) -> FloatArray:
    """Return how far into its bin each spike lies, from 0 to 1, spreading each count evenly."""
    ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return (ranks + 0.5) / np.repeat(counts, counts)


def _nonzero_cells(raster: np.ndarray) -> tuple[IntArray, IntArray, IntArray]:
    """Return the row, the bin and the count of each cell with a spike, row by row."""
    if raster.flags.f_contiguous:  # as MATLAB's are; turning it would take longer than the rest
        turned = np.unravel_index(np.flatnonzero(raster.T > 0), raster.shape[::-1])
        cells = np.sort(np.ravel_multi_index(turned[::-1], raster.shape))
    else:
        cells = np.flatnonzero(raster > 0)
    rows, bins = np.divmod(cells, raster.shape[-1])
    return rows, bins, raster[np.unravel_index(cells, raster.shape)].astype(np.int64)


def _observed_edges(raster: np.ndarray) -> FloatArray:
    """Return the (rows, 2) start and stop, in bins, of the part of each row that is not NaN."""
    rows, length = math.prod(raster.shape[:-1]), raster.shape[-1]
    if raster.dtype.kind != "f" or (known := raster == raster).all():
        return np.tile((0.0, length) if length else (np.inf, -np.inf), (rows, 1))
    known = known.reshape(rows, length)
    edges = np.column_stack([known.argmax(axis=1), length - known[:, ::-1].argmax(axis=1)])
    return np.where(known.any(axis=1)[:, None], edges, (np.inf, -np.inf))
