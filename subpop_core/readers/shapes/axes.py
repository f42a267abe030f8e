"""Decide which axis of unlabelled trains is the neuron, the stimulus and the repetition."""

import math
import re
from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...recording.columns import matching
from ..names import are_numbered, best_for, could_be_areas, is_timing, role_of_parts
from ..reading import Reading
from ..sources import Events
from ..trials.events import has_onsets
from .trains import ROLES, Axis, Trains, grid

_WORDS = {
    **dict.fromkeys(("neuron", "neurons", "unit", "units"), "neuron"),
    **dict.fromkeys(("stimulus", "stimuli"), "stimulus"),
    **dict.fromkeys(("repetition", "repetitions", "trial", "trials"), "repetition"),
    "time": "time",
}
_EXAMPLE = "such as neuron=2,stimulus=4,repetition, slowest first"
GIVE_LAYOUT = Advice("layout", blank="ORDER", then=f", {_EXAMPLE}.")


def with_roles(found: Trains, reading: Reading) -> Trains:
    """Return the trains with a role for each of their axes.

    The option `layout` decides, if it is given. Otherwise the trains are neurons if there are
    onsets to cut them at, and failing that the file's own hints decide.
    """
    on_one_clock = _are_neurons(found, reading)
    roles = ["neuron"] * len(found.axes) if on_one_clock else _likely_roles(found, reading)
    reading.offer("layout", ",".join(dict.fromkeys(roles)))
    if layout := reading.options.layout:
        terms = {role: size for role, size in _terms(layout) if role != "time"}
        if any(terms.values()) or not 0 < len(terms) <= len(found.axes):
            sizes = _sizes(layout, terms, found)
            return replace(found, index=grid(sizes), axes=tuple(map(Axis, terms)))
        roles = [next(iter(terms))] * (len(found.axes) - len(terms)) + list(terms)
    elif not on_one_clock:
        _check_areas_or_stimuli(found, roles, reading)
    if not roles:
        raise InputError(
            f"{found.source} has the shape {' × '.join(map(str, found.shape))}. If its spikes are "
            "on one clock, " + Advice("events", blank="FILE", then=". Otherwise ") + GIVE_LAYOUT,
            "layout",
        )
    axes = (replace(axis, role=role) for axis, role in zip(found.axes, roles, strict=True))
    return replace(found, axes=tuple(axes))


def time_axis(reading: Reading, dimensions: int) -> int | None:
    """Return the axis of a matrix that the option `layout` calls time, or None."""
    roles = [role for role, _ in _terms(reading.options.layout or "neuron")]
    if "time" not in roles:
        return None
    return 0 if roles[0] == "time" else max(0, dimensions - len(roles) + roles.index("time"))


def _likely_roles(found: Trains, reading: Reading) -> list[str]:
    """Return the likeliest role of each axis, or an empty list if there are too many axes.

    Unknown axes take the missing roles: repetition first, then neuron, then stimulus. The roles so
    chosen are laid along the axes in the order of `ROLES`.
    """
    roles, shape = [axis.role for axis in found.axes], found.shape
    counts = [len(reading.events)] if reading.events else list(map(len, found.lists))
    fitting = [axis for axis in found.along(None) if shape[axis] in counts]
    if len(roles) == 2 and "repetition" not in roles and len(fitting) == 1:
        roles[fitting[0]] = "repetition"
    if (axis := _trials_of_areas(found, reading)) is not None:
        return ["repetition" if other == axis else "neuron" for other in range(len(roles))]
    if roles == ["stimulus", None, None] and _uneven_axes(found) == [1]:
        return ["stimulus", "repetition", "neuron"]
    # An area holds neurons, so their own axis is yet to be found.
    taken = [r for r, axis in zip(roles, found.axes, strict=True) if not _is_of_areas(axis)]
    missing = [role for role in ("repetition", "neuron", "stimulus") if role not in taken]
    if roles.count(None) > len(missing):
        return []
    spare = iter(sorted(missing[: roles.count(None)], key=ROLES.index))
    return [role or next(spare) for role in roles]


def _trials_of_areas(found: Trains, reading: Reading) -> int | None:
    """Return the axis of the trials if each variable holds different neurons, else None.

    Variables do so if they have names like V1 and MT, or if a list gives the trials' stimuli.
    """
    if len(found.axes) != 3 or not (labels := found.axes[0].labels):
        return None
    are_areas = _is_of_areas(found.axes[0])
    if not are_areas and (found.axes[0].role == "neuron" or "SPK" in labels[0]):
        return None  # each may be stimuli × repetitions
    counts = {
        len(table)
        for table in ([reading.events] if reading.events else found.lists)
        for name in (*best_for("stimulus", table.columns), reading.options.stimulus or "")
        if name in table.columns and 1 < len(table.columns[name].distinct()) <= len(table) / 2
    }
    fitting = [axis for axis in (1, 2) if found.shape[axis] in counts]
    if len(fitting) == 1 or not are_areas or found.along("stimulus"):
        return fitting[0] if len(fitting) == 1 else None
    return next(iter(found.along("repetition")), 1 if _uneven_axes(found) == [2] else 2)


def _is_of_areas(axis: Axis) -> bool:
    return role_of_parts(axis.labels or ()) == "neuron"


def _uneven_axes(found: Trains) -> list[int]:
    """Return the axes whose length differs between the named variables along the first axis."""
    if not found.axes[0].labels:
        return []
    lasts = np.zeros((found.shape[0], len(found.axes)), dtype=np.int64)
    np.maximum.at(lasts, found.index[:, 0], found.index)
    return (np.flatnonzero(np.ptp(lasts[:, 1:], axis=0)) + 1).tolist()


def _check_areas_or_stimuli(found: Trains, roles: list[str], reading: Reading) -> None:
    """Ask, or add a note, where named variables could be either brain areas or stimuli.

    Areas that were mistaken for stimuli would be decoded perfectly.
    """
    for axis, role in zip(found.axes, roles, strict=False):
        labels, inner = axis.labels or [], "neuron," * (len(roles) > 2)
        parts = f"{listed(labels, 6)} in {found.source}"
        as_stimuli = Advice("layout", f"stimulus,{inner}repetition")
        if _is_of_areas(axis) and "stimulus" not in roles and not (reading.events or found.lists):
            reading.note(f"{parts} were taken for areas. If they are stimuli, " + as_stimuli)
        if not labels or (are_numbered(labels) and not could_be_areas(labels)):
            continue
        as_areas = "If they hold different neurons, " + Advice("layout", "neuron,repetition")
        uneven = len(roles) == 3 and not role_of_parts(labels) and 1 in _uneven_axes(found)
        if (role == "stimulus" and uneven) or (
            could_be_areas(labels) and "stimulus" in roles and axis.role != "neuron"
        ):
            raise InputError(f"Are {parts} stimuli? If so, " + as_stimuli + " " + as_areas)
        if role == "stimulus":
            reading.note(f"The variables {parts} were taken for the stimuli. " + as_areas)


def _are_neurons(found: Trains, reading: Reading) -> bool:
    """Return whether the trains are whole neurons on the clock of a table of onsets."""
    tables = [reading.events] if reading.events else list(found.tables.values())
    if not (timed := [table for table in tables if has_onsets(table)]):
        return False
    shape = found.shape
    sizes = {
        math.prod(shape[first:last]) for last in range(len(shape) + 1) for first in range(last)
    }
    fits = any(len(table) in sizes for table in timed)
    simple = len(shape) == 1 and found.axes[0].role is None
    if simple and fits and _counts_from_each_trial(timed[0], reading):
        return False
    if simple and (not fits or reading.options.align):
        return True
    # Trains that are cut into trials end long before the onsets do.
    last = max((float(np.nanmax(train, initial=0)) for train in found.trains), default=0.0)
    return last > _latest_time(timed[0]) / 2 and (simple or (not fits and len(timed[0]) > 2))


def _counts_from_each_trial(table: Events, reading: Reading) -> bool:
    """Onsets on one clock ascend, or are sorted by stimulus and so mostly do. These do not."""
    numeric = {name: column for name, column in table.columns.items() if column.is_numeric()}
    chosen = matching((reading.options.align or "").split("+")[0], numeric)
    times = [
        numeric[name].numbers() for name in ([chosen] if chosen else filter(is_timing, numeric))
    ]
    rising = [
        np.mean(np.diff(own[np.isfinite(own)]) > 0) for own in times if np.isfinite(own).sum() > 7
    ]
    return bool(rising and max(rising) < 0.75)


def _latest_time(table: Events) -> float:
    numeric = {name: column for name, column in table.columns.items() if column.is_numeric()}
    timing = list(filter(is_timing, numeric)) or numeric
    return max((np.nanmax(numeric[name].numbers(), initial=0) for name in timing), default=0.0)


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


def _sizes(layout: str, terms: dict[str, int | None], found: Trains) -> list[int]:
    count = len(found.trains)
    known = math.prod(size for size in terms.values() if size)
    unknown = [role for role, size in terms.items() if size is None]
    if len(unknown) > 1 or not terms:
        raise InputError(
            f"{found.source} has {counted(count, 'train')}. The layout must give the count of all "
            f"but one of {listed(terms or ROLES)}, {_EXAMPLE}.",
            "layout",
        )
    if count % known or (not unknown and known != count):
        raise InputError(
            f"{found.source} has {counted(count, 'train')}, which the layout {layout} does not "
            "divide evenly. Check the counts; a blank line is a train without spikes.",
            "layout",
        )
    return [size or count // known for size in terms.values()]
