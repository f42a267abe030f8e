"""Keep track of one attempt to read: the user's options, and what readers decided or must ask."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..base.advice import Advice
from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..recording.columns import matching
from ..recording.model import Credit
from ..recording.question import Question
from ..recording.session_choice import Keeps
from .options import CHOICES, PER_SECOND, ReadOptions
from .sources import Events

NONE = "none"
_EXCERPT_ROWS, _EXCERPT_COLUMNS = 5, 16


@dataclass(frozen=True)
class Choice:
    """A choice holds the value in force of an option that matters here, and its possible values."""

    value: str | float | None
    among: tuple[str, ...] = ()


@dataclass
class Reading:
    """A reading holds the options of one attempt to read, and what the readers have found so far.

    Readers record here as they go, so a refusal still leaves a form for the dashboard to show.
    `filters` holds the values of each column that `where` could test, and `filtered` the columns
    whose conditions have been applied. `guess` names the numbers that a reader took for spike times
    though nothing said so.
    """

    options: ReadOptions
    scratch: Path = Path()
    events: Events | None = None
    found: str = ""
    guess: str = ""
    notes: list[str] = field(default_factory=list)
    notes_of_question: set[str] = field(default_factory=set)
    choices: dict[str, Choice] = field(default_factory=dict)
    filters: dict[str, Sequence[str]] = field(default_factory=dict)
    filtered: set[str] = field(default_factory=set)
    excerpts: dict[str, list[list[str]]] = field(default_factory=dict)
    keeps: Sequence[Keeps] = ()  # for each choice of repetitions
    sessions: Sequence[dict[str, str]] = ()  # of one table, each by its columns' values
    session: str = ""
    subject: str = ""
    later: Question = field(default_factory=Question)  # what is asked once the files are cut
    credits: tuple[Credit, ...] = ()
    keyed: bool = True  # whether the archive's key in the environment is this user's

    def fork(self, options: ReadOptions) -> "Reading":
        """Return a copy that goes on with other options, and leaves this reading as it is."""
        copies: dict[str, Any] = {name: copy(value) for name, value in vars(self).items()}
        return replace(Reading(**copies), options=options)

    @contextmanager
    def asking(self, **changes: Any) -> Iterator[None]:
        """Change some options until the block ends, for a step to which they apply differently."""
        options, self.options = self.options, replace(self.options, **changes)
        try:
            yield
        finally:
            self.options = options

    def excerpt(self, name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Keep a table's first rows and columns, for the dashboard to show how it was read."""
        corner = [header, *islice(rows, _EXCERPT_ROWS)]
        self.excerpts[name] = [list(row[:_EXCERPT_COLUMNS]) for row in corner]

    def note(self, text: str, of_question: bool = False) -> None:
        """Add a note for the user, unless it is there already.

        `of_question` marks a note that stops being true with another stimulus, event or window.
        """
        if text not in self.notes:
            self.notes.append(text)
        if of_question:
            self.notes_of_question.add(text)

    def offer(self, option: str, default: str | float | None = None) -> None:
        """Record that an option applies to these files, with the user's value or the default."""
        value = getattr(self.options, option) or default
        self.choices[option] = Choice(value, CHOICES.get(option, ()))

    def choose(
        self, option: str, among: Iterable[str], default: str | None, question: str = ""
    ) -> str:
        """Return the name that the user chose for an option, or else the default.

        With neither, the refusal asks `question` and lists the names.
        """
        return self._pick(option, tuple(among), default, question, None)[0]

    def choose_several(
        self, option: str, among: Iterable[str], default: str | None, question: str = ""
    ) -> list[str]:
        """Return a list of names, chosen as in `choose`: A+B gives both, and "none" gives none."""
        return self._pick(option, tuple(among), default, question, "+")

    def per_second(self, stated: str | None, source: str) -> float:
        """Return how many of a file's time units make a second, by its stated unit or an option."""
        unit, rate = self.options.time_unit, self.options.sampling_rate
        if stated in PER_SECOND:
            if unit not in (None, stated) and self.events is None:
                self.offer("time_unit")
                raise InputError(
                    f"{source} says that its times are in {stated}, not {unit}. Correct its "
                    "header, or " + Advice("time_unit", stated)
                )
            if unit == stated:
                self.offer("time_unit")
            elif stated != "s":
                self.note(f"The times were read as {stated}, as the file says.")
            return PER_SECOND[stated]
        self.offer("sampling_rate")
        if stated == "samples" or rate is not None:
            return self.sampling_rate(None, source)
        self.offer("time_unit", "s")
        return PER_SECOND[unit or "s"]

    def sampling_rate(self, stated: float | None, source: str) -> float:
        """Return the sampling rate in Hz: the user's, or else the one that the files state."""
        self.offer("sampling_rate", stated)
        rate = self.options.sampling_rate or stated
        if not rate or not 0 < rate < np.inf:
            raise InputError(
                f"The times in {source} are sample numbers, and nothing there gives the sampling "
                "rate. " + Advice("sampling_rate", blank="HZ")
            )
        if stated and stated != rate:
            self.note(f"The sampling rate is {rate:g} Hz as given; the files say {stated:g}.")
        return rate

    def seconds(self, times: np.ndarray, per_second: float = 1.0) -> FloatArray:
        """Return the times as float64 seconds, and add a note if they were stored too coarsely."""
        if times.dtype.kind == "f" and times.dtype.itemsize < 8 and np.isfinite(times).any():
            step = float(np.spacing(np.abs(times[np.isfinite(times)]).max())) / per_second
            if step > 1e-4 and not any("float32" in note for note in self.notes):
                self.note(
                    "Times are stored in single precision (float32): late in the recording their "
                    f"resolution is as coarse as {step * 1e3:.2g} ms."
                )
        converted = np.asarray(times, dtype=float).ravel()
        return converted if per_second == 1 else converted / per_second

    def _pick(
        self,
        option: str,
        among: tuple[str, ...],
        default: str | None,
        question: str,
        joiner: str | None,
    ) -> list[str]:
        given = getattr(self.options, option)
        wanted = default if given is None else given
        self.choices[option] = Choice(None, among)
        way_out = Advice(option, among=among)
        if wanted is None:
            raise InputError(question + " " + way_out)
        if whole := matching(wanted, among):
            picked = [whole]
        elif joiner and wanted.lower() == NONE:
            picked = []
        else:
            parts = wanted.split(joiner) if joiner else [wanted]
            # A MATLAB field may come with its struct's name.
            picked = [
                matching(p, among) or matching(p.rpartition(".")[2], among) or "" for p in parts
            ]
            if "" in picked:
                unknown = parts[picked.index("")]
                raise InputError(f"There is no {unknown!r} to choose. " + way_out)
        self.choices[option] = Choice("+".join(picked) or NONE, among)
        return picked
