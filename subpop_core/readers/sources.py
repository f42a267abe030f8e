"""Define what readers return: spikes on one clock, spikes cut into trials, and event tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import BoolArray, FloatArray, IntArray
from ..base.wording import counted
from ..recording import Metadata, Recording
from ..recording.assembly import LooseSpikes
from ..recording.columns import Column, kept
from ..recording.kept_spikes import Spans
from ..recording.trials import TrialTable, placed
from ..recording.window import Window
from .options import ReadOptions


@dataclass(frozen=True)
class Events:
    """An events table has one row a trial.

    `clock` says what its times are in: "seconds", "spikes" for whatever unit the spikes of the same
    file have, or "unknown" for a file of its own. `undecodable` names further columns, which could
    not be read; if no other is left, `rows` still counts the trials.
    """

    name: str
    columns: Mapping[str, Column]
    clock: str = "unknown"
    undecodable: tuple[str, ...] = ()
    rows: int = 0

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ())) or self.rows


@dataclass(frozen=True)
class Continuous:
    """A continuous recording has one train a neuron, in seconds on its clock and in any order.

    Attributes
    ----------
    tables : the event tables that came in the same file.
    per_second : how many of the file's own time units make a second.
    are_channels : the trains have names of their own, and any of them could be a trigger.
    observed : per neuron, the (intervals, 2) times during which it was recorded.
    invalid : (intervals, 2) times that the file marks as unusable.
    filtered : the times of spikes that a filter took out with their whole trial or stretch.
    saved_window, saved_times : in a file that `write` made, the window and each spike's aligned
        time, whose last bits adding the onset has cost.
    """

    source: str
    neurons: Sequence[str]
    trains: Sequence[FloatArray]
    metadata: Metadata = field(default_factory=dict)
    tables: Mapping[str, Events] = field(default_factory=dict)
    per_second: float = 1.0
    are_channels: bool = False
    observed: Sequence[FloatArray] | None = None
    invalid: FloatArray | None = None
    filtered: FloatArray = field(default_factory=lambda: np.empty(0))
    saved_window: Window | None = None
    saved_times: Sequence[FloatArray] | None = None

    def sizes(self, noun: str = "neuron") -> str:
        """Return a phrase that counts the neurons and spikes, as in "3 neurons and 90 spikes"."""
        spikes = sum(map(len, self.trains))
        return f"{counted(len(self.neurons), noun)} and {counted(spikes, 'spike')}"

    def extent(self) -> Window | None:
        """Return the times of the first and last spike of any neuron, or None without spikes."""
        finite = [train[np.isfinite(train)] for train in self.trains]
        edges = [edge for train in finite if len(train) for edge in (train.min(), train.max())]
        return (float(min(edges)), float(max(edges))) if edges else None

    def keeping(self, neurons: BoolArray) -> "Continuous":
        """Return a copy with only the neurons that the mask marks."""
        return replace(
            self,
            neurons=kept(self.neurons, neurons),
            trains=kept(self.trains, neurons),
            metadata=_kept_metadata(self.metadata, neurons),
            observed=self.observed and kept(self.observed, neurons),
            saved_times=self.saved_times and kept(self.saved_times, neurons),
        )


@dataclass(frozen=True)
class Trials:
    """The trials to cut from a continuous recording are the `rows` of `table`.

    `room` is, for every row, the time from its onset to its stop or else to the next onset.
    """

    table: TrialTable
    rows: IntArray
    room: FloatArray


@dataclass(frozen=True)
class Stored:
    """This holds a recording that was read before, and the options `applied` to it then."""

    recording: Recording
    applied: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Aligned(LooseSpikes):
    """These spikes came from their source already cut into trials.

    `spans` are the first and last observed times, each (neurons, trials) or (1, trials). `unnamed`
    are the roles, such as "neuron" or "stimulus", that the file does not label. With
    `omits_silence`, the file mentions only trains that have spikes. `filtered_trials` were left out
    by a filter. If the source has a `table` of trials, `rows` gives each trial's row in it.
    """

    spans: Spans | None = None
    unnamed: tuple[str, ...] = ()
    omits_silence: bool = False
    filtered_trials: tuple[str, ...] = ()
    table: TrialTable | None = None
    rows: IntArray | None = None

    def tabled(self) -> tuple[TrialTable, IntArray]:
        """Return the trial table, with the trials' present labels, and each trial's row in it."""
        if self.table is None or self.rows is None:
            table = TrialTable.of(self.labels(), self.trial_stimuli, {})
            return table, np.arange(len(table))
        table, rows = self.table, self.rows
        pairs = zip(self.trial_stimuli, rows, strict=True)
        now = [None if table.stimuli[row] is None else stimulus for stimulus, row in pairs]
        if (stimuli := placed(table.stimuli, rows, now)) != table.stimuli:
            table = table.with_cells(table.stimulus_column, rows, now)
        return replace(
            table, stimuli=stimuli, labels=placed(table.labels, rows, self.labels())
        ), rows

    def keeping(self, neurons: BoolArray, trials: BoolArray) -> "Aligned":
        """Return the spikes of only the neurons and the trials that the two masks mark."""
        if neurons.all() and trials.all():
            return self
        wanted = np.outer(neurons, trials).ravel()
        spikes = wanted[self.trains]
        renumbered: IntArray = np.cumsum(wanted) - 1
        edges = [(edge[neurons] if len(edge) > 1 else edge)[:, trials] for edge in self.spans or ()]
        return replace(
            self,
            times=self.times[spikes],
            trains=renumbered[self.trains[spikes]],
            neurons=kept(self.neurons, neurons),
            trial_stimuli=kept(self.trial_stimuli, trials),
            trial_labels=kept(self.labels(), trials),
            metadata=_kept_metadata(self.metadata, neurons),
            rows=None if self.rows is None else self.rows[trials],
            spans=(edges[0], edges[1]) if edges else None,
        )


Source = Continuous | Aligned


def common_span(window: Window, trials: int) -> Spans:
    """Return spans which say that every trial was observed for the same window."""
    return np.full((1, trials), window[0]), np.full((1, trials), window[1])


def spans_of(neurons: np.ndarray, trials: np.ndarray, spans: FloatArray | None) -> Spans | None:
    """Return when each neuron was observed in each trial, from each train's neuron, trial and span.

    A train that is not listed was not recorded. The result is None if all were observed throughout.
    """
    shape = (neurons.max() + 1, trials.max() + 1)
    first, last = np.full((2, *shape), [[[np.inf]], [[-np.inf]]])
    first[neurons, trials], last[neurons, trials] = (-np.inf, np.inf) if spans is None else spans.T
    return None if np.isposinf(last).all() else (first, last)


def _kept_metadata(metadata: Metadata, wanted: BoolArray) -> Metadata:
    return {name: tuple(kept(column, wanted)) for name, column in metadata.items()}
