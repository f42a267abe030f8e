"""Labellings as lists of each stimulus's trials.

A kernel can then keep a stimulus's running sum in registers. Adding each trial to its stimulus's
sum in memory waits for the addition before it, and takes several times as long.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import IntArray
from ..compiled.kernels import kernel


class Groups(NamedTuple):
    """Labelling `k` gives stimulus `s` the ascending `trials[k, starts[k, s]:starts[k, s + 1]]`."""

    trials: NDArray[np.uint32]
    starts: NDArray[np.uint32]

    def among(self, kept: IntArray) -> "Groups":
        """Return the groups of these ascending trials alone, as positions in `kept`."""
        if len(kept) == self.trials.shape[1]:
            return self
        positions = np.full(self.trials.shape[1], -1)
        positions[kept] = np.arange(len(kept))
        room = np.empty((len(self.trials), len(kept) + 1), np.uint32)
        groups = Groups(room, np.zeros_like(self.starts))
        _keep(groups, self, positions)
        return groups


def grouped(labellings: IntArray) -> Groups:
    """Return the groups of (labellings, trials) labels. Trials labelled -1 are in none."""
    stimuli = int(labellings.max()) + 1
    groups = Groups(
        np.empty(labellings.shape, np.uint32), np.zeros((len(labellings), stimuli + 1), np.uint32)
    )
    _fill_groups(groups, np.require(labellings, np.int64, ["C", "W"]))
    return groups


@kernel
def _fill_groups(groups: Groups, labellings: IntArray) -> None:
    free = np.empty(groups.starts.shape[1], np.uint32)
    for k in range(len(labellings)):
        labels, trials, starts = labellings[k], groups.trials[k], groups.starts[k]
        for label in labels:
            starts[np.uint64(label + 1)] += label >= 0
        for stimulus in range(len(starts) - 1):
            free[stimulus] = starts[stimulus]
            starts[stimulus + 1] += starts[stimulus]
        for trial in range(len(labels)):
            if labels[trial] >= 0:
                label = np.uint64(labels[trial])
                trials[free[label]] = trial
                free[label] += 1


@kernel
def _keep(kept: Groups, groups: Groups, positions: IntArray) -> None:
    """A trial that is dropped is written too, and then overwritten, which saves a branch."""
    for k in range(len(groups.trials)):
        trials, starts, count = groups.trials[k], groups.starts[k], np.uint64(0)
        for stimulus in range(len(starts) - 1):
            for place in range(np.uint64(starts[stimulus]), np.uint64(starts[stimulus + 1])):
                kept.trials[k, count] = position = positions[trials[place]]
                count += np.uint64(position >= 0)
            kept.starts[k, stimulus + 1] = count
