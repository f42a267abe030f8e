"""Trials given as a list of onsets for each stimulus."""

from collections.abc import Mapping

import numpy as np

from ...base.arrays import FloatArray
from ...base.wording import listed
from ...recording.columns import Column
from ..names import are_conditions, unit_in
from ..reading import Reading
from ..sources import Events


def by_stimulus(columns: Mapping[str, Column], name: str, reading: Reading) -> Events | None:
    """A row a trial, if all columns of a file are such lists, called left and right or so."""
    if not (are_conditions(columns) and all(column.is_numeric() for column in columns.values())):
        return None
    return stacked({n: column.numbers() for n, column in columns.items()}, name, "unknown", reading)


def stacked(
    lists: Mapping[str, FloatArray], name: str, clock: str, reading: Reading
) -> Events | None:
    """None if the options say otherwise, or the lists are not of distinct times in order."""
    options = reading.options
    times = [one[np.isfinite(one)] for one in lists.values()]
    if options.align or options.stimulus or min(map(len, times)) < 2:
        return None
    onsets, order = np.unique(np.concatenate(times), return_index=True)
    if len(onsets) < sum(map(len, times)) or any((np.diff(one) < 0).any() for one in times):
        return None
    if len(set(map(len, times))) == 1:  # a target and a go cue are two steps of each trial
        first, last = np.min(times, axis=0), np.max(times, axis=0)
        if np.mean(last - first) < 0.75 * np.mean(first[1:] - last[:-1]):
            return None
    stimuli = Column(np.repeat(np.arange(len(times)), list(map(len, times)))[order], list(lists))
    reading.note(f"In {name}, {listed(lists)} were each taken for the onsets of one stimulus.")
    units = {unit_in(label) for label in lists}
    onset = f"onset_{units.pop()}" if len(units) == 1 and None not in units else "onset"
    return Events(name, {onset: Column.of(onsets), "stimulus": stimuli}, clock)
