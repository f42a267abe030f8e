"""The unit of the times in a table of events."""

from ...base.advice import Advice
from ...base.arrays import FloatArray
from ...base.errors import InputError
from .. import names
from ..options import PER_SECOND
from ..reading import Reading
from ..sources import Continuous, Events


def named_unit(events: Events, name: str, reading: Reading) -> str:
    """The option beats a name. Where the format fixes seconds, only a plain "ms" is believed."""
    unit = names.unit_in(name)
    if not unit or reading.options.event_unit or (events.clock == "seconds" and unit != "ms"):
        return ""
    if unit not in ("s", "other"):
        reading.note(
            f"The column {name} of {events.name} was read as {unit}, by its name. If it is in "
            "seconds, " + Advice("event_unit", "s")
        )
    return unit


def onset_unit(events: Events, onset: str, spikes: Continuous, reading: Reading) -> float:
    """How many of the onsets' units make a second: as stated, else the first that fits."""
    options = reading.options
    unit = options.event_unit or named_unit(events, onset, reading)
    onsets, extent = events.columns[onset].numbers(), spikes.extent()
    if not unit and events.clock == "seconds":
        return 1.0
    misfit = spikes.per_second != 1 and extent and not _fit(onsets / spikes.per_second, extent)
    if not unit and events.clock == "spikes" and not misfit:
        return spikes.per_second
    if unit == "other":
        raise InputError(f"Convert the column {onset} of {events.name} to s, ms or us.", "align")
    reading.offer("event_unit", unit or None)
    if unit == "samples":
        is_rate = spikes.per_second not in PER_SECOND.values()
        return spikes.per_second if is_rate else reading.per_second(unit, events.name)
    if unit:
        return PER_SECOND[unit]
    first = PER_SECOND[options.time_unit or "s"]
    if options.time_unit and "time_unit" not in reading.choices:
        reading.offer("time_unit")
        return first
    candidates = list(dict.fromkeys([first, 1.0, spikes.per_second]))
    fitting = [one for one in candidates if extent and _fit(onsets / one, extent)]
    per_second = next(iter(fitting), spikes.per_second if options.time_unit else first)
    name = next((name for name, value in PER_SECOND.items() if value == per_second), "samples")
    reading.offer("event_unit", name)
    if len(candidates) > 1:
        reading.note(f"The onsets in {events.name} state no unit, and were read as {name}.")
    return per_second


def _fit(onsets: FloatArray, extent: tuple[float, float]) -> bool:
    """Whether most onsets fall within the recording, and not all in its first instant."""
    inside = onsets <= extent[1] * 1.05
    return inside.mean() > 0.6 and (onsets[inside].max() > extent[1] / 500 or not onsets.any())
