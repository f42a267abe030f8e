"""Combine files into one recording: each holds a neuron, a stimulus, a trial or part of a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import listed
from ...recording import limits
from ...recording.columns import natural_key
from ...recording.trials import TrialTable
from ..files import unreadable_as
from ..reading import Reading
from ..sources import Aligned, Continuous, Events, Source
from ..spelling import one_spelling
from .absence import not_one_session, unrecorded_together
from .file_names import FROM_NAMES, are_trials, named_by_files, stems
from .table import placed_columns, with_columns_of

Part = TypeVar("Part")


def each_combined(
    files: Mapping[str, Part], read: Callable[[Part], Source], reading: Reading
) -> Source:
    """Read each file with `read`, and return them all as one source.

    The keys of `files` are their names, which supply the labels that their contents leave out.
    """
    parts = {}
    by_name = len(files) > 1 and reading.options.stimulus in FROM_NAMES
    with reading.asking(**{"stimulus": None} if by_name else {}):
        for name in sorted(files, key=natural_key):
            reading.filtered.clear()
            with unreadable_as(name, "recording"):
                parts[name] = read(files[name])
    if len(parts) == 1:
        return next(iter(parts.values()))
    continuous = {name: part for name, part in parts.items() if isinstance(part, Continuous)}
    aligned = {name: _labelled(part) for name, part in parts.items() if isinstance(part, Aligned)}
    if continuous and aligned:
        raise InputError(
            f"Cannot combine {listed(part.source for part in aligned.values())}, cut into trials, "
            f"with {listed(part.source for part in continuous.values())}, on one clock. Give them "
            "one at a time. If one lists the trials, " + Advice("events", blank="FILE")
        )
    if continuous and not are_trials(list(parts)):
        return _side_by_side(continuous, reading)
    aligned = aligned or {name: _as_trial(part) for name, part in continuous.items()}
    return _merged(named_by_files(aligned, reading), reading)


def _labelled(part: Aligned) -> Aligned:
    """Return the part without the trials that lack a stimulus."""
    table, rows = part.tabled()
    labelled = np.array([table.stimuli[row] is not None for row in rows], dtype=bool)
    return part.keeping(np.ones(len(part.neurons), dtype=bool), labelled)


def _as_trial(part: Continuous) -> Aligned:
    return Aligned(
        times=np.concatenate(part.trains),
        trains=np.repeat(np.arange(len(part.trains)), list(map(len, part.trains))),
        neurons=part.neurons,
        trial_stimuli=["1"],
        source=part.source,
        unnamed=("stimulus", "trial", *["neuron"] * (list(part.neurons) == ["1"])),
        omits_silence=True,
    )


def _side_by_side(parts: dict[str, Continuous], reading: Reading) -> Continuous:
    """Return the neurons of several continuous files as one recording on a shared clock."""
    labels = [label for part in parts.values() for label in part.neurons]
    if len(set(labels)) < len(labels):
        labels = [
            name if list(part.neurons) == ["1"] and not part.metadata else f"{name}_{label}"
            for name, part in zip(stems(list(parts)), parts.values(), strict=True)
            for label in part.neurons
        ]
    own = list(parts.values())
    tables = [[_contents(table) for table in part.tables.values()] for part in own if part.tables]
    if reading.events is None and any(table != tables[0] for table in tables):
        raise not_one_session(f"The neurons of {listed(parts, 4)}")
    reading.note(f"The neurons of {len(parts)} files were taken to share one clock.")
    sizes = np.cumsum([0, *(len(part.neurons) for part in own)])
    spans = _stretches(own)
    observed = [
        intervals
        for part, span in zip(own, spans, strict=True)
        for intervals in part.observed or [span[None]] * len(part.neurons)
    ]
    return Continuous(
        "the files",
        labels,
        [train for part in own for train in part.trains],
        placed_columns(
            ((p.metadata, np.arange(a, b)) for p, a, b in zip(own, sizes, sizes[1:], strict=False)),
            len(labels),
        ),
        next((part.tables for part in own if part.tables), {}),
        own[0].per_second,
        are_channels=len(labels) == len(parts),
        observed=observed if any(np.isfinite(one).any() for one in observed) else None,
        filtered=np.concatenate([part.filtered for part in own]),
    )


def _contents(table: Events) -> dict[str, list[str]]:
    return {name: column.texts() for name, column in table.columns.items()}


def _stretches(parts: Sequence[Continuous]) -> FloatArray:
    """Return the start and stop of each file's recording, as (files, 2).

    They are infinite, unless a file begins later or ends earlier than the others by far more than
    it could have been silent for.
    """
    spans = np.tile([-np.inf, np.inf], (len(parts), 1))
    extents = [part.extent() for part in parts]
    known = [extent for extent in extents if extent]
    for span, part, extent in zip(spans, parts, extents, strict=True):
        times = np.sort(np.concatenate(part.trains))
        if extent and len(times) >= 50:
            pause = np.nanmax(np.diff(times))
            if extent[0] - min(known)[0] > 5 * pause:
                span[0] = extent[0] - pause / 4
            if max(last for _, last in known) - extent[1] > 5 * pause:
                span[1] = extent[1] + pause / 4
    return spans


def _merged(parts: list[Aligned], reading: Reading) -> Aligned:
    """Return the cut trials of several files as one source, matched by their labels."""
    _check_one_session(parts := _spelled_alike(parts, reading))
    neurons: dict[str, int] = {}
    trials: dict[tuple[str, str], int] = {}
    places = []
    for part in parts:
        keys = zip(part.trial_stimuli, part.labels(), strict=True)
        places.append((
            np.array([neurons.setdefault(label, len(neurons)) for label in part.neurons]),
            np.array([trials.setdefault(key, len(trials)) for key in keys]),
        ))  # fmt: skip
    limits.check_counts(len(neurons), len(trials), "the files")

    holders = np.zeros((len(neurons), len(trials)), dtype=np.int32)
    first, last = np.full((2, *holders.shape), [[[-np.inf]], [[np.inf]]])
    trains = []
    for part, (rows, columns) in zip(parts, places, strict=True):
        holders[own := np.ix_(rows, columns)] += 1
        first[own], last[own] = part.spans or (-np.inf, np.inf)
        neuron, trial = np.divmod(part.trains, len(columns))
        trains.append(rows[neuron] * len(trials) + columns[trial])
    if (holders > 1).any():
        row, column = np.argwhere(holders > 1)[0]
        stimulus, label = list(trials)[column]
        raise InputError(
            f"Several of {listed(part.source for part in parts)} hold neuron "
            f"{list(neurons)[row]} in trial {label} of {stimulus}. Give them one at a "
            "time, or label their neurons or trials apart. If they are separate sessions, "
            + Advice("sessions", True)
        )
    missed = absent = holders == 0
    if absent.any() and any(part.omits_silence for part in parts):
        counts = np.bincount(np.concatenate(trains), minlength=holders.size).reshape(holders.shape)
        order = sorted(range(len(trials)), key=[natural_key(key[1]) for key in trials].__getitem__)
        stimuli = np.array([stimulus for stimulus, _ in trials])[order].tolist()
        missed = unrecorded_together(counts[:, order], stimuli, reading, absent[:, order])
        missed = missed[:, np.argsort(order)]
    if silent := np.count_nonzero(absent & ~missed):
        reading.note(
            f"{silent:,} of the trains are in none of the files, and count as silent. If they were "
            "not recorded, " + Advice("missing_trials", "skip")
        )
    first[missed], last[missed] = np.inf, -np.inf
    pairs = list(zip(parts, places, strict=True))
    tables = [(own.take(rows), at[1]) for part, at in pairs for own, rows in [part.tabled()]]
    stimuli, labels = map(list, zip(*trials, strict=True))
    table = with_columns_of(
        TrialTable.of(labels, stimuli, {}, tables[0][0].stimulus_column), tables
    )
    if any((np.diff(columns) < 0).any() for _, columns in places):
        table = table.without_row_order()
    # A trial without a time zero waits for another question, if the merged table shows that.
    wanted = np.ones(len(trials), dtype=bool)
    for one, at in tables:
        wanted[at] &= np.isfinite(one.seconds(one.alignment))
    wanted |= np.isnan(table.seconds(table.alignment))
    return Aligned(
        times=np.concatenate([part.times for part in parts]),
        trains=np.concatenate(trains),
        neurons=list(neurons),
        trial_stimuli=stimuli,
        trial_labels=labels,
        metadata=placed_columns(((part.metadata, at[0]) for part, at in pairs), len(neurons)),
        source="the files",
        spans=(first, last) if missed.any() or any(part.spans for part in parts) else None,
        table=table,
        rows=np.arange(len(trials)),
    ).keeping(np.ones(len(neurons), dtype=bool), wanted)


def _spelled_alike(parts: list[Aligned], reading: Reading) -> list[Aligned]:
    for role, name in (
        ("neuron", "neurons"),
        ("stimulus", "trial_stimuli"),
        ("trial", "trial_labels"),
    ):
        lists = [part.labels() if role == "trial" else getattr(part, name) for part in parts]
        if same := one_spelling([label for own in lists for label in own], role, reading):
            spelled = ([same.get(label, label) for label in own] for own in lists)
            parts = [replace(p, **{name: own}) for p, own in zip(parts, spelled, strict=True)]  # type: ignore[arg-type]
    return parts


def _check_one_session(parts: list[Aligned]) -> None:
    """Refuse files that number their trials across all stimuli, but disagree on their stimuli."""
    numbered = [dict(zip(part.labels(), part.trial_stimuli, strict=True)) for part in parts]
    if any(len(own) < len(part.trial_stimuli) for own, part in zip(numbered, parts, strict=True)):
        return
    # Sparse files that count anew for each stimulus can avoid repeating a number by chance.
    labels = len(set().union(*numbered))
    shares = [np.unique(list(own.values()), return_counts=True)[1] for own in numbered]
    expected_repeats = sum(one.sum() ** 2 - (one**2).sum() for one in shares) / (2 * labels)
    if expected_repeats < (2 if all(len(own) == labels for own in numbered) else 6):
        return
    numbered = [own for own, share in zip(numbered, shares, strict=True) if len(share) > 1]
    fullest = max(numbered, key=len)
    agree = [
        own[label] == fullest[label]
        for own in numbered
        if own is not fullest
        for label in own.keys() & fullest.keys()
    ]
    if len(agree) > 3 and np.mean(agree) < 0.95:
        raise not_one_session(f"The neurons of {listed((part.source for part in parts), 4)}")
