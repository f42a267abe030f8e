"""Trains that carry no labels, and the `layout` that says which is whose."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording import Metadata
from ...recording.window import Window
from .. import limits
from ..columns import Column, counting_labels
from ..names import is_timing
from ..reading import Reading
from ..sources import Aligned, Continuous, Events, Source, common_span
from ..trials.events import has_onsets

_ROLES = ("neuron", "stimulus", "repetition")
_WORDS = {
    **dict.fromkeys(("neuron", "neurons", "unit", "units"), "neuron"),
    **dict.fromkeys(("stimulus", "stimuli"), "stimulus"),
    **dict.fromkeys(("repetition", "repetitions", "trial", "trials"), "repetition"),
    "time": "time",
}
_DEFAULT_LAYOUTS = {1: "repetition", 2: "neuron,repetition", 3: "neuron,stimulus,repetition"}
_EXAMPLE = "such as neuron=2,stimulus=4,repetition, slowest first"
_GIVE_LAYOUT = Advice("layout", blank="ORDER", then=f", {_EXAMPLE}.")


@dataclass(frozen=True)
class Trains:
    """Trains in seconds, the last axis of `shape` changing fastest.

    `names` and `metadata` have one entry a train. `stimuli` are those that the file suggests if
    the trains are one neuron's trials, and `span` is the time that it says was recorded.
    `trial_counts` are the lengths of its lists of stimuli, which tell which axis is the trials.
    """

    source: str
    trains: Sequence[FloatArray]
    shape: tuple[int, ...]
    per_second: float = 1.0
    names: Sequence[str] | None = None
    metadata: Metadata = field(default_factory=dict)
    tables: Mapping[str, Events] = field(default_factory=dict)
    stimuli: Sequence[str] | None = None
    span: Window | None = None
    trial_counts: Sequence[int] = ()


def laid_out(found: Trains, reading: Reading) -> Source:
    """As the layout says; else neurons if there are onsets to cut at; else by the shape."""
    if not found.trains:
        raise InputError(f"{found.source} holds no spike train. Export it again with its data.")
    given = reading.options.layout
    default = _DEFAULT_LAYOUTS.get(len(found.shape), "")
    if len(found.shape) == 1 and _are_neurons(found, reading):
        default = "neuron"
    counts = [len(reading.events)] if reading.events else found.trial_counts
    if len(found.shape) == 2 and found.shape[0] in counts and found.shape[1] not in counts:
        default = "repetition,neuron"
    reading.offer("layout", default)
    sizes = _sizes(given or default, found)
    if list(sizes) == ["neuron"]:
        limits.NEURONS.check(len(found.trains), found.source)
        labels = found.names or counting_labels(len(found.trains))
        return Continuous(
            found.source,
            labels,
            found.trains,
            found.metadata,
            found.tables,
            found.per_second,
            are_channels=found.names is not None and not found.metadata,
        )

    neurons, stimuli, repetitions = (sizes.get(role, 1) for role in _ROLES)
    limits.check_counts(neurons, stimuli * repetitions, found.source)
    position = dict(
        zip(sizes, np.indices(tuple(sizes.values())).reshape(len(sizes), -1), strict=True)
    )
    neuron, stimulus, repetition = (
        position.get(role, np.zeros(len(found.trains), dtype=int)) for role in _ROLES
    )
    order = [role for role in sizes if role != "neuron"]
    interleaved = order == ["repetition", "stimulus"]
    trial = repetition * stimuli + stimulus if interleaved else stimulus * repetitions + repetition
    trial_stimuli = np.empty(stimuli * repetitions, dtype=int)
    trial_stimuli[trial] = stimulus + 1
    labels = [str(number) for number in trial_stimuli]
    unnamed = [role for role in _ROLES[:2] if role not in sizes]
    if found.stimuli and list(sizes) == ["repetition"]:
        labels, unnamed = list(found.stimuli), ["neuron"]
    if not given:
        # Labels or events may yet name the stimuli.
        named = "" if "stimulus" in unnamed else f" of {counted(len(set(labels)), 'stimulus')}"
        reading.note(
            f"The {counted(len(found.trains), 'train')} of {found.source} were read as "
            f"{counted(neurons, 'neuron')} × {counted(len(labels), 'trial')}{named}. "
            "If they are ordered otherwise, " + _GIVE_LAYOUT
        )
    return Aligned(
        times=np.concatenate(found.trains),
        trains=np.repeat(neuron * len(labels) + trial, [len(train) for train in found.trains]),
        neurons=counting_labels(neurons),
        trial_stimuli=labels,
        source=found.source,
        spans=found.span and common_span(found.span, len(labels)),
        unnamed=tuple(unnamed),
    )


def time_axis(reading: Reading, dimensions: int) -> int | None:
    """Where the layout puts `time` among the axes of a matrix, if it does."""
    roles = [role for role, _ in _terms(reading.options.layout or "neuron")]
    if "time" not in roles:
        return None
    position = roles.index("time")
    return dimensions - 1 if position == len(roles) - 1 else min(position, dimensions - 1)


def _are_neurons(found: Trains, reading: Reading) -> bool:
    if found.names is not None:
        return True
    tables = [reading.events] if reading.events else list(found.tables.values())
    if not (timed := [table for table in tables if has_onsets(table)]):
        return False
    if all(len(table) != len(found.trains) for table in timed) or reading.options.align:
        return True
    # As many rows as trains: they are trials if the spikes end long before the onsets do.
    last = max((float(np.nanmax(train, initial=0)) for train in found.trains), default=0.0)
    latest = max(np.nanmax(one.numbers(), initial=0) for one in _timing(timed[0]))
    return bool(last > latest / 2)


def _timing(table: Events) -> list[Column]:
    numeric = [(name, column) for name, column in table.columns.items() if column.is_numeric()]
    return [column for name, column in numeric if is_timing(name)] or [c for _, c in numeric]


def _terms(layout: str) -> list[tuple[str, int | None]]:
    terms = []
    for text in layout.split(","):
        term = re.fullmatch(r"\s*([a-z]+)\s*(?:=\s*([1-9]\d{0,8}))?\s*", text.lower())
        if not term or term[1] not in _WORDS:
            raise InputError(
                f"Cannot read {text.strip()!r} in the layout. Name neuron, stimulus and repetition "
                f"with their counts, {_EXAMPLE}.",
                "layout",
            )
        terms.append((_WORDS[term[1]], int(term[2]) if term[2] else None))
    if len(dict(terms)) < len(terms):
        raise InputError("The layout must name each of its parts once.", "layout")
    return terms


def _sizes(layout: str, found: Trains) -> dict[str, int]:
    count = len(found.trains)
    if not layout:
        raise InputError(
            f"{found.source} has the shape {' × '.join(map(str, found.shape))}. " + _GIVE_LAYOUT
        )
    terms = {role: size for role, size in _terms(layout) if role != "time"}
    if len(terms) == len(found.shape) and not any(terms.values()):
        return dict(zip(terms, found.shape, strict=True))
    known = math.prod(size for size in terms.values() if size)
    unknown = [role for role, size in terms.items() if size is None]
    if len(unknown) > 1:
        raise InputError(
            f"{found.source} has {counted(count, 'train')}. The layout must give the count of all "
            f"but one of {listed(terms)}, {_EXAMPLE}.",
            "layout",
        )
    if count % known or (not unknown and known != count):
        raise InputError(
            f"{found.source} has {counted(count, 'train')}, which the layout {layout} does not "
            "divide evenly. Check the counts; a blank line is a train without spikes.",
            "layout",
        )
    return {role: size or count // known for role, size in terms.items()}
