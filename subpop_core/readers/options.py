"""The read options: one set for Python, the command line and the dashboard."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..base.checks import check_choice, check_number
from ..base.errors import InputError
from ..recording.window import Window, checked_window

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}

CHOICES = {
    "time_unit": tuple(PER_SECOND),
    "event_unit": (*PER_SECOND, "samples"),
    "missing_trials": ("silent", "skip"),
    "unobserved": ("neurons", "trials"),
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the files. None leaves a choice to the reader.

    docs/formats.md explains each option.
    """

    window: Window | None = None
    time_unit: str | None = None
    sampling_rate: float | None = None
    bin_width: float | None = None
    events: str | None = None
    table: str | None = None
    align: str | None = None
    stimulus: str | None = None
    where: tuple[str, ...] = ()
    variable: str | None = None
    neurons: tuple[str, ...] | None = None
    stimuli: tuple[str, ...] | None = None
    neuron_column: str | None = None
    trial_column: str | None = None
    time_column: str | None = None
    layout: str | None = None
    event_unit: str | None = None
    missing_trials: str | None = None
    unobserved: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            object.__setattr__(self, name, _checked(name, value))
        object.__setattr__(self, "where", self.where or ())

    def given(self) -> dict[str, Any]:
        """The options that are set, as keywords for `read`."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if not values["where"]:
            del values["where"]
        return {name: value for name, value in values.items() if value is not None}

    def arguments(self) -> list[str]:
        """The options that are set, as command-line arguments."""
        words: list[str] = []
        for name, value in self.given().items():
            if name == "window":
                words += ["--window", *(f"{edge:.15f}".rstrip("0").rstrip(".") for edge in value)]
                continue
            if name in ("neurons", "stimuli"):
                value = ",".join(label.replace(",", r"\,") for label in value)
            for text in value if name == "where" else [str(value)]:
                words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
        return words


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _checked(name: str, value: Any) -> Any:
    if name == "window":
        return checked_window(value)
    if name in CHOICES:
        check_choice(name, value, CHOICES[name])
        return value
    if name in ("sampling_rate", "bin_width"):
        check_number(name, value, 0, ends=False)
        return float(value)
    if name == "where" and isinstance(value, Mapping):
        return tuple(f"{column}={one}" for column, many in value.items() for one in _texts(many))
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
