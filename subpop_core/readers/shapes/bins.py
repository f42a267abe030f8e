"""Binned rasters: spike counts, one a bin."""

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ..plausibility import doubt
from ..reading import Reading

_REFRACTORY = 0.002  # seconds


def is_binned(matrix: np.ndarray, reading: Reading | None = None) -> bool:
    """Zeros and ones, or small counts that fall and rise again, which padded times never do.

    With a bin width among the options, any counts will do.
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
    if matrix.dtype.kind in "bu":
        return bool(matrix.max(initial=0) < 1000)
    values = matrix[np.nan_to_num(matrix) != 0] if matrix.dtype.kind == "f" else matrix[matrix != 0]
    return bool(((values > 0) & (values < 1000) & (values % 1 == 0)).all())


def disorder(matrix: np.ndarray, axis: int) -> float:
    """The share of values along this axis that do not rise, or that follow a gap."""
    rows = np.moveaxis(matrix, axis, -1).reshape(-1, matrix.shape[axis])[:2000, :20000]
    rows = np.nan_to_num(rows.astype(float))
    earlier, later = rows[:, :-1], rows[:, 1:]
    wrong = (later != 0) & (
        (later <= earlier) & (earlier != 0) | (earlier == 0) & (np.arange(later.shape[1]) > 0)
    )
    return int(wrong.sum()) / max(1, int(np.count_nonzero(later)))


def bin_width(source: str, reading: Reading) -> float:
    reading.offer("bin_width")
    if reading.options.bin_width is None:
        raise InputError(
            f"{source} holds zeros and ones or small counts. One count a trial will not do, but a "
            "binned raster can be turned into times, given the bin width. "
            + Advice("bin_width", blank="SECONDS")
        )
    reading.note("Each spike of the binned raster is placed at the centre of its bin.")
    return reading.options.bin_width


def are_neuron_numbers(rows: list[np.ndarray], width: float) -> bool:
    """Whether the cells say which neuron fired: in bins this short, few neurons fire twice."""
    values = np.concatenate([row[row > 0] for row in rows])
    sparse = len(values) < 0.2 * sum(map(len, rows))
    return width <= _REFRACTORY and sparse and len(values) > 20 and bool(np.mean(values > 1) > 0.4)


def binned_trains(
    rows: list[np.ndarray], source: str, reading: Reading, start: float = 0.0
) -> tuple[list[FloatArray], FloatArray]:
    """The trains, and the (trains, 2) time that each covers: NaN at its ends was not observed.

    `start` is the first bin's left edge, in bins.
    """
    width = bin_width(source, reading)
    if are_neuron_numbers(rows, width):
        doubt(
            f"The cells of {source} are seldom 1, unlike counts in bins of {width:g} s.",
            reading,
            "Check the bin width or, if they are, " + Advice("insist", True),
        )
    if any((row > 1).any() for row in rows):
        reading.note("Where a bin holds several spikes, they are spread evenly across it.")
    seen = (
        range(len(row)) if row.dtype.kind != "f" else np.flatnonzero(row == row) for row in rows
    )
    spans = np.array([(one[0], one[-1] + 1) if len(one) else (np.inf, -np.inf) for one in seen])
    trains = [(_in_bins(row) + start) * width for row in rows]
    return trains, np.round((spans + start) * width, 12)


def within_bins(counts: np.ndarray) -> FloatArray:
    """For each spike of these counts, how far into its bin it lies, from 0 to 1."""
    ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return (ranks + 0.5) / np.repeat(counts, counts)


def _in_bins(row: np.ndarray) -> FloatArray:
    bins = np.flatnonzero(row > 0)
    counts = row[bins].astype(np.int64)
    offsets = np.full(len(bins), 0.5) if len(bins) == counts.sum() else within_bins(counts)
    return np.add(np.repeat(bins, counts), offsets, dtype=float)
