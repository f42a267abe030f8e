"""Several tables as one recording: a file a neuron, a file a stimulus, or parts of one table."""

from collections.abc import Sequence

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import listed
from .. import limits
from ..reading import Reading
from ..sources import Aligned, Continuous, Source
from .trial_columns import placed_columns


def combined(parts: dict[str, Source], reading: Reading) -> Source:
    """`parts` go by the name, a file's stem, that stands in for what their contents leave out."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    continuous = {name: part for name, part in parts.items() if isinstance(part, Continuous)}
    aligned = {name: part for name, part in parts.items() if isinstance(part, Aligned)}
    if continuous and aligned:
        raise InputError(
            f"Cannot combine {listed(part.source for part in aligned.values())}, cut into trials, "
            f"with {listed(part.source for part in continuous.values())}, on one clock. Give them "
            "one at a time. If one lists the trials, " + Advice("events", blank="FILE")
        )
    return _side_by_side(continuous, reading) if continuous else _merged(aligned, reading)


def _side_by_side(parts: dict[str, Continuous], reading: Reading) -> Continuous:
    labels = [label for part in parts.values() for label in part.neurons]
    if len(set(labels)) < len(labels):
        labels = [
            name if list(part.neurons) == ["1"] else f"{name}_{label}"
            for name, part in parts.items()
            for label in part.neurons
        ]
    reading.note(f"The neurons of {len(parts)} files were taken to share one clock.")
    trains = [train for part in parts.values() for train in part.trains]
    first = next(iter(parts.values()))
    return Continuous(
        "the files",
        labels,
        trains,
        per_second=first.per_second,
        are_channels=len(labels) == len(parts),
    )


def _merged(parts: dict[str, Aligned], reading: Reading) -> Aligned:
    lacking = set.intersection(*(set(part.unnamed) for part in parts.values()))
    role = "stimulus" if "stimulus" in lacking and reading.events is None else "neuron"
    if role in lacking:
        reading.note(f"Each of the {len(parts)} files was read as one {role}, under its name.")
    neurons: dict[str, int] = {}
    trials: dict[tuple[str, str], int] = {}
    places = []
    for name, part in parts.items():
        own = [name] if role == "neuron" and role in lacking else part.neurons
        by_file = role == "stimulus" and role in lacking
        stimuli: Sequence[str] = [name] * len(part.trial_stimuli) if by_file else part.trial_stimuli
        keys = zip(stimuli, part.labels(), strict=True)
        places.append((
            np.array([neurons.setdefault(label, len(neurons)) for label in own]),
            np.array([trials.setdefault(key, len(trials)) for key in keys]),
        ))  # fmt: skip
    limits.check_counts(len(neurons), len(trials), "the files")

    holders = np.zeros((len(neurons), len(trials)), dtype=np.int32)
    trains = []
    for part, (rows, columns) in zip(parts.values(), places, strict=True):
        holders[np.ix_(rows, columns)] += 1
        neuron, trial = np.divmod(part.trains, len(columns))
        trains.append(rows[neuron] * len(trials) + columns[trial])
    if (holders > 1).any():
        row, column = np.argwhere(holders > 1)[0]
        stimulus, label = list(trials)[column]
        raise InputError(
            f"Several of {listed(part.source for part in parts.values())} hold neuron "
            f"{list(neurons)[row]} in trial {label} of {stimulus}. If they are different "
            "recordings, give them one at a time; else label their neurons or trials apart."
        )
    if absent := np.count_nonzero(holders == 0):
        reading.note(f"{absent:,} of the trains are in none of the files, and count as silent.")
    return Aligned(
        times=np.concatenate([part.times for part in parts.values()]),
        trains=np.concatenate(trains),
        neurons=list(neurons),
        trial_stimuli=[stimulus for stimulus, _ in trials],
        trial_labels=[label for _, label in trials],
        source="the files",
        trial_columns=placed_columns(
            ((p.trial_columns, at) for p, (_, at) in zip(parts.values(), places, strict=True)),
            len(trials),
        ),
    )
