"""Numeric matrices of trains: a binned raster, or times padded to one length."""

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray, FloatArray
from ...base.errors import InputError
from ...base.wording import counted
from ..reading import Reading
from ..trials.events import has_onsets
from .trains import Trains, time_axis


def trains_of_matrix(
    matrix: np.ndarray, source: str, reading: Reading, *, clocked: bool = False
) -> Trains:
    """Time runs along the last axis, unless the layout or the numbers say otherwise.

    `clocked` says that the file has onsets too, so that its trains are long and few.
    """
    binned = is_binned(matrix) or (reading.options.bin_width is not None and _are_counts(matrix))
    axis = time_axis(reading, matrix.ndim)
    if axis is None:
        axis = _binned_axis(matrix) if binned else _padded_axis(matrix, clocked, reading)
        if axis != matrix.ndim - 1:
            reading.note(f"Time was taken to run along axis {axis + 1} of {source}.")
    matrix = np.moveaxis(matrix, axis, -1)
    shape, rows = matrix.shape[:-1], matrix.reshape(-1, matrix.shape[-1])
    if binned:
        width = bin_width(source, reading)
        trains = [spikes_in_bins(row, width) for row in rows]
        observed = np.flatnonzero(~np.isnan(rows).any(axis=0)) if rows.dtype.kind == "f" else None
        bins = rows.shape[1] if observed is None or not len(observed) else observed[-1] + 1
        return Trains(source, trains, shape, span=(0.0, round(float(bins * width), 12)))
    per_second = reading.per_second(None, source)
    if rows.size > 200 and _disorder(rows, 1) > 0.3:
        reading.note(
            f"The rows of {source} are not in order. Check that they are times, not rates."
        )
    padding = padding_of(rows)
    if padding.any():
        reading.note(f"Skipped {counted(int(padding.sum()), 'cell')} of padding in {source}.")
    seconds = reading.seconds(rows, per_second).reshape(rows.shape)
    trains = [row[~pad] for row, pad in zip(seconds, padding, strict=True)]
    return Trains(source, trains, shape, per_second)


def is_binned(matrix: np.ndarray) -> bool:
    """Zeros and ones, or small counts that fall and rise again, which padded times never do."""
    if not _are_counts(matrix) or matrix.size < 2:
        return False
    largest = np.nanmax(matrix, initial=0)
    if largest <= 1:
        return bool(largest)
    return (
        largest <= 20
        and min(_disorder(matrix, axis) for axis in range(matrix.ndim) if matrix.shape[axis] > 1)
        > 0.1
    )


def bin_width(source: str, reading: Reading) -> float:
    reading.offer("bin_width")
    if reading.options.bin_width is None:
        raise InputError(
            f"{source} is a binned raster of zeros and ones or small counts, and the bin width is "
            "needed to turn it into times. " + Advice("bin_width", blank="SECONDS")
        )
    reading.note("Each spike of the binned raster is placed at the centre of its bin.")
    return reading.options.bin_width


def spikes_in_bins(counts: np.ndarray, width: float) -> FloatArray:
    bins = np.flatnonzero(counts > 0)
    return (np.repeat(bins, counts[bins].astype(np.int64)) + 0.5) * width


def padding_of(rows: np.ndarray) -> BoolArray:
    """NaN, and the run of zeros or of one negative value that fills a row to its end or start."""
    padding = np.isnan(rows) if rows.dtype.kind == "f" else np.zeros(rows.shape, dtype=bool)
    if rows.shape[1] < 2:
        return padding
    ends = rows[:, -1][rows[:, -1] <= 0]
    for value in {0, *([ends.min()] if len(ends) else [])}:
        same = rows == value
        trailing = np.logical_and.accumulate(same[:, ::-1], axis=1)[:, ::-1]
        # One such value could be a spike. A repeat, or a step back in time, cannot.
        if (trailing[:, -1] & (rows[:, -2] >= value)).any():
            padding |= trailing
        elif (same[:, 0] & same[:, 1] & ~trailing[:, 0]).any():
            padding |= np.logical_and.accumulate(same, axis=1)
    return padding


def _are_counts(matrix: np.ndarray) -> bool:
    if matrix.dtype.kind in "bu":
        return bool(matrix.max(initial=0) < 1000)
    values = matrix[np.nan_to_num(matrix) != 0] if matrix.dtype.kind == "f" else matrix[matrix != 0]
    return bool(((values > 0) & (values < 1000) & (values % 1 == 0)).all())


def _disorder(matrix: np.ndarray, axis: int) -> float:
    """The share of values along this axis that do not rise, or that follow a gap."""
    rows = np.moveaxis(matrix, axis, -1).reshape(-1, matrix.shape[axis])[:2000, :20000]
    rows = np.nan_to_num(rows.astype(float))
    earlier, later = rows[:, :-1], rows[:, 1:]
    wrong = (later != 0) & (
        (later <= earlier) & (earlier != 0) | (earlier == 0) & (np.arange(later.shape[1]) > 0)
    )
    return int(wrong.sum()) / max(1, int(np.count_nonzero(later)))


def _binned_axis(matrix: np.ndarray) -> int:
    longest = int(np.argmax(matrix.shape))
    return longest if matrix.shape[longest] > 10 * matrix.shape[-1] else matrix.ndim - 1


def _padded_axis(matrix: np.ndarray, clocked: bool, reading: Reading) -> int:
    last = matrix.ndim - 1
    if len(matrix) < 5 or _disorder(matrix, 0) > 0.01:
        return last
    clocked = clocked or (reading.events is not None and has_onsets(reading.events))
    both_rise = _disorder(matrix, last) < 0.1
    return last if both_rise and (reading.options.layout or not clocked) else 0
