"""Read trains from numeric matrices: binned rasters, or times padded to one length."""

from collections.abc import Collection, Sequence

import numpy as np

from ...base.advice import Advice, Message
from ...base.arrays import BoolArray
from ...base.wording import counted
from ...recording import limits
from ...recording.columns import pieces
from ..plausibility import INSIST, OUT_OF_ORDER, are_out_of_order, refuse_unless_insisted
from ..reading import Reading
from ..trials.events import has_onsets
from .axes import time_axis
from .bins import are_counts, disorder, is_binned, trains_from_bins
from .trains import Axis, Trains, grid


def trains_of_matrix(matrix: np.ndarray, source: str, reading: Reading) -> Trains:
    return trains_of_matrices([matrix], np.empty((1, 0), dtype=np.int64), source, reading)


def trains_of_matrices(
    matrices: Sequence[np.ndarray],
    places: np.ndarray,
    source: str,
    reading: Reading,
    *,
    clocked: bool = False,
    trial_counts: Collection[int] = (),
    unit: str | None = None,
) -> Trains:
    """Return the trains in these matrices, in seconds.

    Time runs along the last axis, unless the layout or the numbers say otherwise. `places` is the
    (matrices, axes) place of each matrix. `clocked` says that the file has onsets too, so that its
    trains are long and few. `trial_counts` are the lengths of its lists of trials.
    """
    binned, largest = are_binned(matrices, reading), max(matrices, key=np.size)
    if (axis := time_axis(reading, largest.ndim)) is None:
        counts = [len(reading.events)] if reading.events else trial_counts
        axis = (
            _binned_axis(largest.shape, counts, reading.options.bin_width)
            if binned
            else _padded_axis(largest, clocked, reading)
        )
        if axis != largest.ndim - 1:
            reading.note(f"Time was taken to run along axis {axis + 1} of {source}.")
    turned = [np.moveaxis(matrix, axis, -1) for matrix in matrices]
    inner = [grid(matrix.shape[:-1]) for matrix in turned]
    limits.TRAINS.check(sum(map(len, inner)), source)
    index = np.hstack([np.repeat(places, list(map(len, inner)), axis=0), np.vstack(inner)])
    axes = (Axis(),) * index.shape[1]
    if binned:
        trains, spans = trains_from_bins(turned, source, reading)
        return Trains(source, trains, index, axes, spans=spans)
    per_second = reading.per_second(unit, source)
    if disorder(largest, axis) > 0.9:  # as in a raster scaled to Hz
        reading.guess = source
    blocks = [m.reshape(len(at), m.shape[-1]) for m, at in zip(turned, inner, strict=True)]
    filled = [~padding_of(block) for block in blocks]
    times = np.concatenate([block[own] for block, own in zip(blocks, filled, strict=True)])
    sizes = np.concatenate([own.sum(axis=1) for own in filled])
    check_order(pieces(times, sizes[:500]), source, reading)
    if skipped := sum(block.size for block in blocks) - len(times):
        reading.note(f"Skipped {counted(skipped, 'cell')} of padding in {source}.")
    trains = pieces(reading.seconds(times, per_second), sizes)
    return Trains(source, trains, index, axes, per_second)


def are_binned(matrices: Sequence[np.ndarray], reading: Reading) -> bool:
    busiest = max(matrices, key=np.count_nonzero) if len(matrices) > 1 else matrices[0]
    return is_binned(busiest, reading) and all(map(are_counts, matrices))


def check_order(rows: Sequence[np.ndarray], source: str, reading: Reading) -> None:
    """Refuse rows whose values are out of order, or add a note if they may still be trains.

    Unsorted trains are believed if they differ in length, as rows of rates would not, or if the
    user named their variable.
    """
    if not are_out_of_order(rows):
        return
    if is_ragged(rows) or reading.options.variable:
        reading.note(
            f"The rows of {source} are not in order. Check that they are times, not rates."
        )
    else:
        reason = f"{source} does not look like spike times: {OUT_OF_ORDER}."
        refuse_unless_insisted(reason, reading, advice_on_refusal(rows, reading))


def is_ragged(rows: Sequence[np.ndarray]) -> bool:
    """Return whether the rows have no gaps, and at least half are shorter than the longest."""
    lengths = np.array([np.count_nonzero(np.nan_to_num(row)) for row in rows[:500]])
    gapless = all(np.trim_zeros(np.nan_to_num(row)).all() for row in rows[:500])
    return gapless and bool(np.mean(lengths < lengths.max()) >= 0.5)


def advice_on_refusal(doubted: Sequence[np.ndarray], reading: Reading) -> str:
    """Return advice on how to have these arrays read anyway: insist, or give a bin width."""
    if not all(map(are_counts, doubted)):
        return INSIST
    reading.offer("bin_width")
    return Message(
        "If they are counts in bins, ", Advice("bin_width", blank="SECONDS"), " ", INSIST
    )


def padding_of(rows: np.ndarray) -> BoolArray:
    """Return a mask of the cells in these rows that are padding, and not spike times.

    Padding is NaN, or a run of zeros or of one negative value at the end or the start of a row.
    """
    padding = np.isnan(rows) if rows.dtype.kind == "f" else np.zeros(rows.shape, dtype=bool)
    if rows.shape[1] < 2:
        return padding
    ends = rows[:, -1][rows[:, -1] <= 0]
    for value in {0, *([ends.min()] if len(ends) else [])}:
        if not (same := rows == value).any():
            continue
        trailing = np.logical_and.accumulate(same[:, ::-1], axis=1)[:, ::-1]
        # One such value could be a spike. A repeat, or a step back in time, cannot.
        if (trailing[:, -1] & (rows[:, -2] >= value)).any():
            padding |= trailing
        elif (same[:, 0] & same[:, 1] & ~trailing[:, 0]).any():
            padding |= np.logical_and.accumulate(same, axis=1)
    return padding


def with_spikes_as_rows(matrix: np.ndarray) -> np.ndarray:
    """Return the matrix, transposed if it has a column for each spike, as [times; units] has.

    Such a matrix is known by its labels, which go up and down as no train does.
    """
    if matrix.ndim != 2 or (time := time_column(matrix.T)) is None:
        return matrix
    labels = np.delete(matrix, time, axis=0).astype(float)
    return matrix.T if labels.shape[1] >= 20 and disorder(labels, -1) > 0.25 else matrix


def time_column(matrix: np.ndarray) -> int | None:
    """Return the column of times in a tall matrix with a row for each spike, else None.

    It is the only column that is not made of labels.
    """
    tall = matrix.ndim == 2 and matrix.shape[1] <= 4 and len(matrix) >= 2 * matrix.shape[1]
    if not tall or is_binned(matrix):
        return None
    labels = [not (one % 1).any() and len(np.unique(one)) <= len(one) / 2 for one in matrix.T]
    return labels.index(False) if labels.count(False) == 1 else None


def _binned_axis(shape: tuple[int, ...], trial_counts: Collection[int], width: float | None) -> int:
    """Return the time axis of a binned raster.

    It is the last axis, unless that one counts the trials or is far too short; then the longest.
    """
    axes = [axis for axis, size in enumerate(shape) if size not in trial_counts]
    last = len(shape) - 1
    longest = max(reversed(axes), key=lambda axis: shape[axis], default=last)
    too_brief = width and shape[-1] * width < 0.1 <= shape[longest] * width
    counts_trials = last not in axes and len(axes) == last and shape[longest] > shape[-1]
    return longest if shape[longest] > 10 * shape[-1] or too_brief or counts_trials else last


def _padded_axis(matrix: np.ndarray, clocked: bool, reading: Reading) -> int:
    last = matrix.ndim - 1
    if len(matrix) < 5 or disorder(matrix, 0) > 0.01:
        return last
    clocked = clocked or (reading.events is not None and has_onsets(reading.events))
    both_rise = disorder(matrix, last) < 0.1
    return last if both_rise and (reading.options.layout or not clocked) else 0
