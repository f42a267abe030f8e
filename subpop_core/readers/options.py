"""Define and check the read options, which Python, the command line and the dashboard share."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..base.advice import arguments, split_at_commas
from ..base.checks import check_choice, check_count, check_number
from ..base.errors import InputError
from ..recording.window import Window, checked_window

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}

Text = str | None
Labels = tuple[str, ...] | None
_TWO = "its name, if the header does not tell; A+B combines two columns"


def _option(label: str, blank: str, hint: str) -> Any:
    """Return the field of one option, with its label in the dashboard and its line of help.

    `blank` stands for the value in a usage line, or lists all values, as in a|b. A switch has none.
    """
    return field(default=None, metadata={"label": label, "blank": blank, "hint": hint})


@dataclass(frozen=True)
class ReadOptions:
    """The options hold what the user said about the files. None leaves a choice to the reader.

    Each field is also a keyword of `read`, a flag and a control. docs/formats.md explains them.
    """

    window: Window | None = _option(
        "Window", "START STOP", "the part of each trial to use, in seconds from time 0"
    )
    time_unit: Text = _option(
        "Time unit", "s|ms|us", "the unit of the spike times, if the file states none (default: s)"
    )
    sampling_rate: float | None = _option(
        "Sampling rate (Hz)", "HZ", "the spike times are sample numbers, at this rate"
    )
    bin_width: float | None = _option(
        "Bin width (s)", "SECONDS", "the width of a bin in a matrix of spike counts"
    )
    events: Text = _option("Events file", "FILE", "a table with each trial's onset and stimulus")
    table: Text = _option("Table or sheet", "NAME", "the interval table, sheet or struct to use")
    align: Text = _option("Align to", "COLUMN[+COLUMN]", "the column or channel that gives time 0")
    stimulus: Text = _option(
        "Stimulus",
        "COLUMN",
        "the column to decode; A+B combines two, and previous:A is A in the trial before",
    )
    bins: int | None = _option(
        "Bins", "N", "split a stimulus of numbers into N ranges of about equally many trials"
    )
    zero: float | None = _option(
        "The stimulus came at (s)",
        "SECONDS",
        "in trials that are already cut, the time of theirs at which the stimulus came",
    )
    where: tuple[str, ...] = _option(
        "Further conditions", "COLUMN=VALUE", "keep matching trials or neurons; also !=, <, >"
    )
    variable: Text = _option("Spikes from", "NAME", "the variable that holds the spikes")
    neurons: Labels = _option("Leave out neurons", "A,B", "keep only these neurons")
    stimuli: Labels = _option("Leave out stimuli", "A,B", "keep only these stimuli")
    neuron_column: Text = _option("Neuron column", "COLUMN", _TWO)
    trial_column: Text = _option("Trial column", "COLUMN", _TWO)
    time_column: Text = _option("Time column", "COLUMN", "its name, if the header does not tell")
    layout: Text = _option(
        "Order of the trains",
        "ORDER",
        "the order of the trains, slowest first, as in neuron=2,stimulus=4,repetition",
    )
    event_unit: Text = _option("Unit of the onsets", "s|ms|us|samples", "the unit of the onsets")
    missing_trials: Text = _option(
        "Trial numbers without a row",
        "silent|skip",
        "whether a trial without any row was silent or not recorded",
    )
    unobserved: Text = _option(
        "Where unobserved, leave out",
        "neurons|trials",
        "which to leave out where a neuron was not recorded in a trial",
    )
    encoding: Text = _option(
        "Text encoding", "NAME", "of text files, such as cp1252 (default: detected)"
    )
    insist: bool | None = _option(
        "Read it anyway", "", "read the numbers even if they do not look like spike times"
    )
    leave_out: Labels = _option(
        "Leave out trials",
        "A,B",
        "drop trials (3,10..14), a neuron (neuron=7), or what the health check flags (flagged)",
    )
    sessions: bool | None = _option(
        "Recorded apart", "", "join inputs, or the files of a folder, that were recorded apart"
    )
    repetitions: int | None = _option(
        "Repetitions",
        "N",
        "of joined sessions: take N trials of each stimulus, and drop sessions with fewer",
    )
    match: Text = _option(
        "Also pair by",
        "COLUMN",
        "of joined sessions: pair only trials that agree in this column too",
    )

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            object.__setattr__(self, name, _checked(name, value))
        object.__setattr__(self, "where", self.where or ())

    def given(self) -> dict[str, Any]:
        """Return the options that are set, as keywords for `read`."""
        values = dict(vars(self))
        if not values["where"]:
            del values["where"]
        return {name: value for name, value in values.items() if value is not None}

    def arguments(self) -> list[str]:
        """Return the options that are set, as command-line arguments."""
        return [word for name, value in self.given().items() for word in arguments(name, value)]


LABELS = {one.name: one.metadata["label"] for one in fields(ReadOptions)}
_BLANKS = {one.name: one.metadata["blank"] for one in fields(ReadOptions)}
SWITCHES = tuple(name for name, blank in _BLANKS.items() if not blank)
CHOICES = {name: tuple(blank.split("|")) for name, blank in _BLANKS.items() if "|" in blank}


def _checked(name: str, value: Any) -> Any:
    if name == "window":
        return checked_window(value)
    if name in SWITCHES:
        if value not in (True, False):
            raise InputError(f"The option {name} must be True or False; got {value!r}.", name)
        return bool(value) or None
    if name in ("repetitions", "bins"):
        check_count(name, value, 1 if name == "repetitions" else 2)
        return int(value)
    if name == "zero":
        check_number(name, value, -math.inf, ends=False)
        return float(value)
    if name in CHOICES:
        check_choice(name, value, CHOICES[name])
        return value
    if name in ("sampling_rate", "bin_width"):
        check_number(name, value, 0, ends=False)
        return float(value)
    if name == "where" and isinstance(value, Mapping):
        return tuple(f"{column}={one}" for column, many in value.items() for one in _texts(many))
    if name == "leave_out":
        return (tuple(split_at_commas(value)) if isinstance(value, str) else _texts(value)) or None
    if name in ("where", "neurons", "stimuli"):
        if not (texts := _texts(value)) and name != "where":
            raise InputError(f"Keep at least one of the {name}.", name)
        return texts
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, str | int):
        raise InputError(f"The option {name} must be text; got a {type(value).__name__}.", name)
    return str(value)


def _texts(value: Any) -> tuple[str, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value)) if several else (str(value),)
