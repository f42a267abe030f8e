"""Advice as data: an option and a value for it, which each front end words in its own way.

Add it to text, as in `"If they are milliseconds, " + Advice("time_unit", "ms")`. The sum is a
string in Python's wording that still knows its parts. Formatting it into another string loses them.
"""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from .wording import capitalised, listed


@dataclass(frozen=True)
class Advice:
    """Reads "pass option=value". Without a value it lists those `among`, or shows a `blank`.

    With `bare` it is only the option's name. `label` is that of its control, where the page could
    not tell: it knows the read options, and capitalises any other name. `then` is what follows.
    """

    option: str
    value: Any = None
    among: tuple[str, ...] = ()
    blank: str = "VALUE"
    bare: bool = False
    label: str = ""
    then: str = "."

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)


class Message(str):
    """Text and advice. Advice that starts a sentence gets its capital."""

    parts: tuple[str | Advice, ...]

    def __new__(cls, *pieces: str | Advice) -> Message:
        parts = tuple(part for piece in pieces for part in getattr(piece, "parts", [piece]) if part)
        message = super().__new__(cls, _joined(parts, _as_keyword))
        message.parts = parts
        return message

    def __add__(self, other: str | Advice) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)


def advice_in(message: str) -> list[Advice]:
    return [part for part in getattr(message, "parts", ()) if isinstance(part, Advice)]


def worded(message: str, word: Callable[[Advice], str]) -> str:
    return _joined(getattr(message, "parts", (message,)), word)


def for_terminal(message: str) -> str:
    return worded(message, _as_flag)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def arguments(option: str, value: Any) -> list[str]:
    """The words that set an option on the command line."""
    if isinstance(value, bool):
        return [flag(option if value else f"no_{option}")]
    if option == "window":
        return ["--window", *(f"{edge:.15f}".rstrip("0").rstrip(".") for edge in value)]
    texts = list(map(str, value)) if isinstance(value, tuple | list) else [str(value)]
    if option != "where" and isinstance(value, tuple | list):
        texts = [comma_separated(texts)]
    pairs = ([f"{flag(option)}={one}"] if one[:1] == "-" else [flag(option), one] for one in texts)
    return [word for pair in pairs for word in pair]


def shell_line(words: Iterable[str]) -> str:
    """For a POSIX shell; in double quotes where that is safe, since Windows reads those too."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w%+=:./-]+", word, re.ASCII):
            return word
        return shlex.quote(word) if re.search(r'["$`!]|\\(\\|$)', word, re.M) else f'"{word}"'

    return " ".join(map(quoted, words))


def comma_separated(texts: Iterable[str]) -> str:
    return ",".join(text.replace(",", r"\,") for text in texts)


def split_at_commas(text: str) -> list[str]:
    r"""`\,` is a comma inside a label."""
    parts = re.split(r"(?<!\\),", text)
    return [part.strip().replace(r"\,", ",") for part in parts if part.strip()]


def _as_flag(advice: Advice) -> str:
    if advice.value is not None:
        return f"pass {shell_line(arguments(advice.option, advice.value))}"
    return _open_ended(advice, flag(advice.option), f" {advice.blank}")


def _as_keyword(advice: Advice) -> str:
    if (value := advice.value) is not None:
        spelled = json.dumps(value, ensure_ascii=False)
        return f"pass {advice.option}={value if isinstance(value, bool) else spelled}"
    blank = f"({advice.blank.replace(' ', ', ')})" if " " in advice.blank else advice.blank
    return _open_ended(advice, advice.option, f"={blank}")


def _open_ended(advice: Advice, name: str, blank: str) -> str:
    rest = f" with one of: {listed(advice.among, 24)}" if advice.among else blank
    return name if advice.bare else f"pass {name}{rest}"


def _joined(parts: tuple[str | Advice, ...], word: Callable[[Advice], str]) -> str:
    text = ""
    for part in parts:
        if isinstance(part, Advice):
            starts = not part.bare and (not text or text.endswith((". ", "? ")))
            text += (capitalised(word(part)) if starts else word(part)) + part.then
        else:
            text += part
    return text
