"""What a recording keeps of its source, so that it can be asked another question."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import FloatArray, IntArray
from .assembly import Metadata
from .conditions import in_turn
from .kept_spikes import CutSpikes, OneClockSpikes
from .trials import TrialTable


@dataclass(frozen=True, eq=False)
class Subset:
    """A recording has the rows, or the neurons, at the positions `used`.

    Another question may use any that are `eligible`: a trial without a lick has no place in a
    recording aligned to the lick, but returns when that is aligned to the cue.
    """

    used: IntArray
    eligible: IntArray

    def taking(self, positions: IntArray | None, keep_unused: bool = False) -> Subset:
        """Return the subset of a recording that keeps only these positions of the present one."""
        if positions is None or np.array_equal(positions, np.arange(len(self.used))):
            return self
        used = self.used[positions]
        if not keep_unused:
            return Subset(used, used)
        gone = np.setdiff1d(self.used, used)
        return Subset(used, self.eligible[~np.isin(self.eligible, gone)])


@dataclass(frozen=True)
class Join:
    """The arguments of `pseudo_population`, and the columns by which it `matched` trials."""

    repetitions: int | None
    seed: int
    match: tuple[str, ...]
    matched: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Experiment:
    """The trials and neurons of a source, with their spikes and with which of them are in use.

    Attributes
    ----------
    neurons, metadata : the labels of all the neurons in `spikes`, and their columns.
    spikes : None if no more are kept than those of the recording's own trains and surround.
    unobserved : the read option of that name.
    cut_notes : those of the recording's notes that hold only for its present question.
    join : how a pseudo-population was made. Its sessions then have experiments of their own.
    """

    table: TrialTable
    trials: Subset
    neurons: tuple[str, ...]
    neuron_subset: Subset
    metadata: Metadata = field(default_factory=dict)
    spikes: OneClockSpikes | CutSpikes | None = None
    session: str = ""
    subject: str = ""
    unobserved: str | None = None
    cut_notes: tuple[str, ...] = ()
    join: Join | None = None

    @classmethod
    def of_all(cls, table: TrialTable, neurons: Sequence[str]) -> Experiment:
        """Return an experiment without spikes, all of whose trials and neurons are in use."""
        rows, every = np.arange(len(table)), np.arange(len(neurons))
        return cls(table, Subset(rows, rows), tuple(neurons), Subset(every, every))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of neurons and of trials in use."""
        return len(self.neuron_subset.used), len(self.trials.used)

    def usable_rows(self) -> IntArray:
        """Return the eligible rows that have both a stimulus and a time zero."""
        return self.trials.eligible[self.table.usable()[self.trials.eligible]]

    def event_times(self) -> dict[str, FloatArray]:
        """Return each event's seconds from time zero, in the trials that are in use."""
        table = self.table
        zeros = table.seconds(table.alignment)
        return {
            name: (table.seconds(parts) - zeros)[self.trials.used]
            for name, parts in table.events.items()
        }

    def taking(
        self, neurons: IntArray | None, trials: IntArray | None, keep_unused: bool = False
    ) -> Experiment:
        """Return the experiment of a recording that keeps only these of its neurons and trials."""
        return replace(
            self,
            trials=self.trials.taking(trials, keep_unused),
            neuron_subset=self.neuron_subset.taking(neurons),
        )

    def with_like_trials(self, rows: IntArray) -> Experiment:
        """Return it with those of these rows eligible whose stimulus is one of those in use."""
        stimuli = self.table.stimuli
        in_use = {stimuli[row] for row in self.trials.used}
        eligible = rows[[stimuli[row] in in_use for row in rows]]
        return replace(self, trials=Subset(self.trials.used, eligible))

    def noting_stimuli(self, stimuli: Iterable[str]) -> Experiment:
        """Return it with a filter that says which stimuli were kept, for when they are a column."""
        table = self.table
        if table.bins or not table.name_of(table.stimulus_column):
            return self
        kept = [f"{table.stimulus_column}={label}" for label in stimuli]
        return replace(self, table=replace(table, filters=in_turn(table.filters, kept)))


# The names under which workspaces and saved files store these. They never change.
STORED: dict[str, type] = {
    "experiment": Experiment,
    "trial-table": TrialTable,
    "subset": Subset,
    "join": Join,
    "one-clock-spikes": OneClockSpikes,
    "cut-spikes": CutSpikes,
}
