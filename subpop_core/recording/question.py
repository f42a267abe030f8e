"""A question to a recording, as data that can be stored with a run or put in an address."""

from dataclasses import dataclass

from .window import Window


@dataclass(frozen=True)
class Grouping:
    """A new column `name`, made from the column `of`, or from several as in "type+response".

    `groups` pairs each value of those with the value of the new column. Other trials have none.
    """

    name: str
    of: str
    groups: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Question:
    """Decode `stimulus`, aligned to the event `align`, in `window`, on the trials `where` keeps.

    The fields mean what the read options of the same names do, and what is left out stays as the
    recording has it. The `groupings` are made first, so the other fields can name them.
    """

    stimulus: str | None = None
    bins: int | None = None
    align: str | None = None
    zero: float | None = None
    window: Window | None = None
    where: tuple[str, ...] = ()
    groupings: tuple[Grouping, ...] = ()
