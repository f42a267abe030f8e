"""The question that a recording stands for, in words: its column, its event and its filters."""

import re

from .conditions import spoken_conditions
from .model import Recording
from .trials import PREVIOUS
from .window import spoken_window

# A column with such a name, or with only its number for a name, says no more than "the stimulus".
_PLAIN = re.compile(r"(stim|stimulus|stimuli)( \(\d+\))?|\d+", re.IGNORECASE)


def column_title(column: str) -> str:
    """Return a column's name for a reader, such as "type and previous response"."""
    return column.replace(PREVIOUS, "previous ").replace("+", " and ")


def stimulus_title(recording: Recording) -> str:
    """Return the name of what is decoded, or nothing if the source calls it just the stimulus."""
    if _PLAIN.fullmatch(recording.stimulus_column):
        return ""
    return column_title(recording.stimulus_column)


def the_stimulus(recording: Recording) -> str:
    """Return "the stimulus", or the name of its column in quotes."""
    return f"“{title}”" if (title := stimulus_title(recording)) else "the stimulus"


def the_stimuli(recording: Recording) -> str:
    """Return "the stimuli", or "the values of" their column."""
    return f"the values of “{title}”" if (title := stimulus_title(recording)) else "the stimuli"


def spoken_question(recording: Recording) -> str:
    """Return words such as "“type”, 0 to 1 s from cue, where response is correct".

    They are empty if the recording names no column, event or filter.
    """
    if not _is_named(recording):
        return ""
    bins = recording.experiment and recording.experiment.table.bins
    parts = [the_stimulus(recording) + f" in {bins} bins" * bool(bins), spoken_time(recording)]
    if filters := other_filters(recording):
        parts.append(f"where {spoken_conditions(filters)}")
    return ", ".join(parts)


def brief_question(recording: Recording) -> str:
    """Return the same for a name or a list, as "type, 0 to 1 s from cue, response=correct"."""
    if not _is_named(recording):
        return ""
    parts = stimulus_title(recording), spoken_time(recording), *other_filters(recording)
    return ", ".join(filter(None, parts))


def spoken_time(recording: Recording) -> str:
    """Return the window with the event from which it counts, if that has a name."""
    return spoken_window(recording.window) + f" from {recording.alignment}" * bool(
        recording.alignment
    )


def other_filters(recording: Recording) -> list[str]:
    """Return the filters, less those that only repeat which stimuli there are."""
    repeated = {f"{recording.stimulus_column}={label}" for label in recording.stimuli}
    return [one for one in recording.filters if one not in repeated]


def _is_named(recording: Recording) -> bool:
    return bool(stimulus_title(recording) or recording.alignment or other_filters(recording))
