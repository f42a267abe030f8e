"""Decide which columns of a long table name the neuron, the stimulus and the trial.

A column that is overlooked would pool separate trains without a trace. So wherever a role is
unfilled and some column could fill it, the user is asked.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import BoolArray, FloatArray
from ...base.wording import listed
from ...recording.columns import Column, Groups, matching
from .. import names
from ..names import role_of_parts
from ..reading import NONE, Reading
from ..trials.conditions import conditions


@dataclass(frozen=True)
class Rows:
    """Each row of a long table has its labels in `columns`, and one spike time.

    `times` is NaN where `has_time` is false, because the cell was empty. `spans` is the (rows, 2)
    time that each row's train covers, if that is known.
    """

    columns: dict[str, Column]
    times: FloatArray
    has_time: BoolArray
    spans: FloatArray | None = None

    @classmethod
    def of_trains(
        cls,
        trains: Sequence[FloatArray],
        columns: dict[str, Column],
        spans: FloatArray | None = None,
    ) -> "Rows":
        """Return a row for each spike of labelled trains; an empty train gets one with no time."""
        cells = [train if len(train) else np.array([np.nan]) for train in trains]
        owners = np.repeat(np.arange(len(trains)), [len(train) for train in cells])
        times, labels = np.concatenate(cells), {n: one.take(owners) for n, one in columns.items()}
        return cls(labels, times, ~np.isnan(times), None if spans is None else spans[owners])

    def __len__(self) -> int:
        return len(self.times)

    def changes_slowly(self, column: Column, trial: Sequence[str] = ()) -> bool:
        """Return whether the column labels stretches of time, and not single spikes.

        With the columns `trial`, the stretches are sought within each trial.
        """
        trials = Groups.by([self.columns[name] for name in trial], len(self))
        shares = np.bincount(column.codes) / len(self)
        if_mixed = len(self) * (1 - shares @ shares)
        changes = np.count_nonzero(np.diff(column.codes[np.lexsort((self.times, trials.codes))]))
        return bool(changes < if_mixed / 10)

    def keeping(self, rows: BoolArray) -> "Rows":
        return self if rows.all() else self.take(rows)

    def take(self, rows: np.ndarray) -> "Rows":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Rows(
            columns,
            self.times[rows],
            self.has_time[rows],
            None if self.spans is None else self.spans[rows],
        )


@dataclass(frozen=True)
class Guess:
    """A guess names the time column, and any others whose roles their contents suggest.

    The others matter for a table without a header, whose names tell nothing.
    """

    time: str | None = None
    neuron: tuple[str, ...] = ()
    stimulus: tuple[str, ...] = ()
    trial: tuple[str, ...] = ()


class RoleFinder:
    """This settles the columns' roles from the options, the guess and the columns' names."""

    def __init__(self, rows: Rows, guess: Guess, source: str, reading: Reading) -> None:
        self.rows, self.source, self.reading = rows, source, reading
        self.options = options = reading.options
        spoken = (options.neuron_column, options.stimulus, options.trial_column, options.align)
        self.chosen = [name for text in spoken for name in self._columns_in(text)]
        self.free = [name for name in rows.columns if name not in self.chosen]
        self.likely = {
            role: self._likely(role, getattr(guess, role))
            for role in ("neuron", "stimulus", "trial")
        }
        guessed = {part for likely in self.likely.values() for name in likely for part in name}
        self.spare = [
            name
            for name in self.free
            if name not in guessed
            and not names.roles_in([name])
            and len(rows.columns[name].distinct()) > 1
            and not any(matching(one.column, [name]) for one in conditions(reading))
        ]

    def roles(self) -> tuple[list[str], list[str], list[str]]:
        """Return the columns that name the neuron, the stimulus and the trial."""
        neuron = self._neuron()
        self.spare = self._varying([name for name in self.spare if name not in neuron], neuron)
        trial = self._trial()
        if self.reading.events is None:
            stimulus = self._stimulus(trial)
        elif trial:  # the events table may name the stimulus instead, so nothing is asked here
            likely = self.likely["stimulus"]
            stimulus = self._columns_in(self.options.stimulus) or (likely[0] if likely else [])
        else:
            return neuron, [], []
        return neuron, stimulus, trial and self._made_unique(trial, neuron + stimulus)

    def _neuron(self) -> list[str]:
        sites = self._with_role("site")
        places = [name for name in sites if not names.is_session(name)]
        likely = self.likely["neuron"] or ([places] if places else [])
        known = [
            name for role in ("stimulus", "trial") for one in self.likely[role] for name in one
        ]
        doubtful = not likely and bool(self._varying(self.spare, known + self.chosen))
        neuron = self._pick("neuron_column", "neuron", likely, doubtful)
        areas = filter(names.is_area, self.spare) if neuron else ()
        sites += [
            name for name in areas if self._separates_units(name, neuron, known + self.chosen)
        ]
        if self.options.neuron_column is None and (within := self._varying(sites, neuron)):
            # Sorters that say "cluster" also list a peak channel, which varies from spike to spike.
            drifts = "cluster" in "".join(neuron).lower() and "chan" in "".join(within).lower()
            neuron = self._pick("neuron_column", "neuron", [within + neuron], drifts)
            self.reading.note(f"Unit names repeat, so a neuron is named by {listed(neuron)}.")
        return neuron

    def _separates_units(self, area: str, neuron: list[str], trial: list[str]) -> bool:
        """Return whether the column `area` tells apart units that have the same name.

        A brain area may. A waveform's area, a touched region or a region of a maze does not.
        """
        rows = self.rows.keeping(~self.rows.columns[area].blank())
        column, labels = rows.columns[area], rows.columns[area].distinct()
        trains = Groups.by([rows.columns[name] for name in neuron + trial], len(rows))
        if column.per_group(trains) is not None or (len(labels) > 8 and column.is_numeric()):
            return False
        if role_of_parts(labels) == "neuron":
            return True
        has_stimulus = self.likely["stimulus"] or self.options.stimulus or self.reading.events
        may_be_stimulus = (trial or self.options.trial_column) and not has_stimulus
        return not (may_be_stimulus or rows.changes_slowly(column, trial))

    def _trial(self) -> list[str]:
        likely = self.likely["trial"]
        has_stimulus = bool(self.likely["stimulus"] or self.options.stimulus)
        if has_stimulus and not likely and self.reading.events is None:
            stand_ins = self._with_role("onset") or self._with_role("block")
            likely = [[name] for name in self._columns_in(self.options.align) or stand_ins]
        doubtful = not likely and bool(self.spare) and has_stimulus and self.reading.events is None
        return self._pick("trial_column", "trial", likely, doubtful)

    def _stimulus(self, trial: Sequence[str]) -> list[str]:
        likely = self.likely["stimulus"]
        if trial and not likely:
            likely = [[name] for name in self.spare if name not in trial]
            if len(likely) == 1 and self.options.stimulus is None:
                self.reading.note(f"The column {likely[0][0]} was taken for the stimulus.")
        return self._pick("stimulus", "stimulus", likely)

    def _made_unique(self, trial: list[str], others: list[str]) -> list[str]:
        """Return the trial's columns, with any such as a block in which its numbers restart."""
        if self.options.trial_column is None:
            outer = [
                name for role in ("block", "trial", "stimulus") for name in self._with_role(role)
            ]
            if within := self._varying(outer, others + trial):
                trial = self._pick("trial_column", "trial", [within + trial])
                self.reading.note(f"Trial numbers repeat, so a trial is named by {listed(trial)}.")
        if pooled := self._varying(self.spare, others + trial):
            self.reading.note(f"Spikes that differ only in {listed(pooled)} form one train.")
        return trial

    def _pick(
        self, option: str, role: str, likely: list[list[str]], doubtful: bool = False
    ) -> list[str]:
        default = None if doubtful or len(likely) > 1 else "+".join(likely[0]) if likely else NONE
        question = f"Which column of {self.source} names the {role} ({NONE} if there is none)?"
        return self.reading.choose_several(option, self.rows.columns, default, question)

    def _likely(self, role: str, guessed: Sequence[str]) -> list[list[str]]:
        if usable := [name for name in guessed if name in self.free]:
            return [usable]
        return [[name] for name in names.best_for(role, self.free)]

    def _with_role(self, role: str) -> list[str]:
        return [name for name in self.free if role in names.roles_in([name])]

    def _columns_in(self, text: str | None) -> list[str]:
        parts = [text, *text.split("+")] if text else []
        found = (matching(part, self.rows.columns) for part in parts)
        return list(dict.fromkeys(name for name in found if name))

    def _varying(self, among: Sequence[str], within: Sequence[str]) -> list[str]:
        """Return the columns of `among` that vary between rows which agree in `within`."""
        columns = self.rows.columns
        if not (candidates := [name for name in among if name not in within]):
            return []
        groups = Groups.by([columns[name] for name in within], len(self.rows))
        return [name for name in candidates if columns[name].per_group(groups) is None]
