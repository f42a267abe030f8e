"""What is known of each neuron, and the groups that one such column makes."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...base.advice import Advice
from ...base.arrays import IntArray
from ...base.errors import InputError
from ...base.wording import counted, listed, named_neurons
from ...recording import Recording
from ...recording.columns import natural_key
from ...validation.neuron_table import coupling

Values = Sequence[str | float | None]

_MEASURED = {"rate": "Rate (Hz)", "coupling": "Population coupling"}
_LIKELY = ("location", "area", "region", "type", "session", "depth")
_MOST_GROUPS = 64
# Numbers name groups, as those of shanks or layers do, if they are few and often repeated.
_MOST_NUMBERED, _LEAST_REPEATS = 12, 3
_LEAST_FOR_THIRDS = 24


def column_names(recording: Recording) -> list[str]:
    """Its own, those that usually make groups first; then those measured from the spikes."""

    def likeliness(name: str) -> list[bool]:
        return [word not in name.lower() for word in _LIKELY]

    return list(dict.fromkeys([*sorted(recording.metadata, key=likeliness), *_MEASURED]))


def column_title(recording: Recording, name: str) -> str:
    return name if name in recording.metadata else _MEASURED[name]


def column_values(recording: Recording, name: str) -> Values:
    """One a neuron: all text or all numbers, with None for what is missing."""
    if name in recording.metadata:
        values = list(recording.metadata[name])
    elif name == "rate":
        values = (recording.spike_counts.mean(axis=1) / recording.duration).tolist()
    else:
        values = coupling(recording).tolist()
    values = [v if v is not None and _is_given(v) else None for v in values]
    convert = str if any(isinstance(value, str) for value in values) else float
    return [None if value is None else convert(value) for value in values]


def is_text(values: Values) -> bool:
    return any(isinstance(value, str) for value in values)


@dataclass(frozen=True, eq=False)
class Grouping:
    """`members` holds the positions of each group's neurons, of which there are at least two."""

    by: str
    members: dict[str, IntArray]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, recording: Recording, by: str | None) -> "Grouping":
        """Without a column, by the first that makes groups."""
        names = column_names(recording)
        if by in names:
            with suppress(InputError):
                return _grouping(recording, by, "")
        usable = usable_groupings(recording, names)
        if by is None and (first := next(usable, None)):
            return first
        if not (others := tuple(grouping.by for grouping in usable)) and by not in names:
            raise InputError(
                "Comparing groups needs two groups of two neurons each, and no column divides "
                f"this recording's {counted(recording.n_neurons, 'neuron')} so.",
                "by",
            )
        way_out = Advice("by", among=others, label="Group by") + "" if others else ""
        if by not in names:
            raise InputError(f"The neurons have no column {by!r}. " + way_out, "by")
        return _grouping(recording, by, way_out)


def usable_groupings(recording: Recording, names: Sequence[str]) -> Iterator[Grouping]:
    for name in names:
        with suppress(InputError):
            yield _grouping(recording, name, "")


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Names of the form "area: M1; layer: 5", as NWB files have, less the parts that all share."""
    parts = [name.split("; ") for name in names]
    shared = set.intersection(*map(set, parts))
    short = ["; ".join(part for part in own if part not in shared) for own in parts]
    usable = all(short) and len(set(short)) == len(short)
    return dict(zip(names, short if usable else names, strict=True))


def _grouping(recording: Recording, by: str, way_out: str) -> Grouping:
    values, notes = column_values(recording, by), []
    groups = _by_text(values) if is_text(values) else _by_number(values, by)
    if missing := [n for n, value in zip(recording.neurons, values, strict=True) if value is None]:
        notes.append(f"Left out, with no value of {by!r}: {named_neurons(missing)}.")
    lonely = listed((repr(name) for name, own in groups.items() if len(own) == 1), 6)
    kept = {name: own for name, own in groups.items() if len(own) > 1}
    if len(kept) < len(groups):
        have = "has" if len(groups) - len(kept) == 1 else "each have"
        notes.append(
            f"In {by!r}, {lonely} {have} only one neuron, which cannot show how a group's neurons "
            f"vary, and so {'is' if have == 'has' else 'are'} left out."
        )
    if len(groups) < 2:
        found = f"has only the value {next(iter(groups))!r}" if groups else "is empty"
        raise InputError(f"The column {by!r} {found}, so it makes no groups. " + way_out, "by")
    if len(kept) < 2:
        raise InputError(f"{notes[-1]} That leaves nothing to compare. " + way_out, "by")
    if len(kept) > _MOST_GROUPS:
        many = f"The column {by!r} makes {len(kept):,} groups; {_MOST_GROUPS} can be compared. "
        raise InputError(many + way_out, "by")
    return Grouping(by, kept, tuple(notes))


def _by_text(values: Values) -> dict[str, IntArray]:
    positions: dict[str, list[int]] = {}
    for neuron, value in enumerate(values):
        if value is not None:
            positions.setdefault(str(value), []).append(neuron)
    return {name: np.array(positions[name]) for name in sorted(positions, key=natural_key)}


def _by_number(values: Values, by: str) -> dict[str, IntArray]:
    """Each value, or else halves or thirds of the neurons. Equal values stay together."""
    numbers = np.array(values, dtype=float)
    known = np.sort(numbers[np.isfinite(numbers)])
    distinct = np.unique(known)
    most = math.inf if by == "session" else min(_MOST_NUMBERED, len(known) / _LEAST_REPEATS)
    if len(distinct) <= max(most, 2):
        return {f"{value:.15g}": np.flatnonzero(numbers == value) for value in distinct}
    parts = 3 if len(known) >= _LEAST_FOR_THIRDS else 2
    starts = np.searchsorted(known, distinct[1:])
    cuts = sorted(
        {starts[np.abs(starts - len(known) * k / parts).argmin()] for k in range(1, parts)}
    )
    ranges = [(part[0], part[-1]) for part in np.split(known, cuts)]
    ends = {end for ends in ranges for end in ends}
    digits = next(d for d in range(3, 18) if len({f"{end:.{d}g}" for end in ends}) == len(ends))
    digits = max(digits, len(f"{np.abs(known).max():.0f}"))
    return {
        " to ".join(dict.fromkeys(f"{end:.{digits}g}" for end in (low, high))): np.flatnonzero(
            (numbers >= low) & (numbers <= high)
        )
        for low, high in ranges
    }


def _is_given(value: str | float) -> bool:
    # "[]" is how an empty MATLAB cell arrives.
    return value.strip() not in ("", "[]") if isinstance(value, str) else math.isfinite(value)
