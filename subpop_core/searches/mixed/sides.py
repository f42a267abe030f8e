"""The two sides of a test of generalisation: the trials that meet a condition, and the rest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...base.advice import Advice
from ...base.arrays import BoolArray
from ...base.errors import InputError
from ...base.wording import counted, listed
from ...readers.reading import matching
from ...readers.trials.conditions import Condition, parse_condition
from ...recording import Recording
from ...recording.columns import Column, natural_key

_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MOST_OFFERED, _MOST_NAMED = 12, 2


@dataclass(frozen=True, eq=False)
class Side:
    """`name` completes "the trials where ...". `trials` is a mask."""

    name: str
    trials: BoolArray


@dataclass(frozen=True, eq=False)
class Sides:
    """Both have the same stimuli, with two trials or more of each."""

    meeting: Side
    rest: Side
    notes: tuple[str, ...]

    @classmethod
    def of(cls, recording: Recording, test_where: str) -> "Sides":
        condition = parse_condition(test_where, "test_where")
        name = matching(condition.column, recording.trial_columns)
        if name is None:
            raise InputError(_no_such_column(recording, condition.column), "test_where")
        condition, column = replace(condition, column=name), _column(recording, name)
        meets, given = condition.holds(column), ~column.blank()
        if condition.sign not in ("=", "!="):
            given &= np.isfinite(column.numbers())
        masks = given & meets, given & ~meets
        if not all(mask.any() for mask in masks):
            raise InputError(
                f"{'Every' if masks[0].any() else 'No'} trial has {condition}, which leaves none "
                f"to {'learn from' if masks[0].any() else 'test'}. The values of {name} are "
                f"{listed(sorted(column.distinct(), key=natural_key), 20)}.",
                "test_where",
            )
        stimuli = recording.trial_stimuli
        counts = [np.bincount(stimuli[mask], minlength=len(recording.stimuli)) for mask in masks]
        able = np.min(counts, axis=0) >= 2
        lacking = [
            f"{recording.stimuli[s]!r} ({counts[0][s]} with, {counts[1][s]} without)"
            for s in np.flatnonzero(~able)
        ]
        if able.sum() < 2:
            raise InputError(
                f"Generalising needs two stimuli that each have two trials with {condition} and "
                f"two without. There are too few of {listed(lacking, 6)}.",
                "test_where",
            )
        left_out = [f"stimulus {one}" for one in lacking]
        if not given.all():
            left_out.append(f"{counted(int((~given).sum()), 'trial')} with no value of {name}")
        opposite = replace(condition, sign=_OPPOSITE[condition.sign])
        meeting, rest = (
            Side(_spoken(own, column.take(mask)), mask & able[stimuli])
            for own, mask in zip((condition, opposite), masks, strict=True)
        )
        note = f"Left out of the test of generalisation: {listed(left_out, 6)}."
        return cls(meeting, rest, (note,) if left_out else ())


def usable_conditions(recording: Recording) -> Iterator[tuple[str, Sides]]:
    """Each COLUMN=VALUE that can be tested, of the columns with few values."""
    for name in recording.trial_columns:
        values = _column(recording, name).distinct()
        for value in sorted(values, key=natural_key) if len(values) <= _MOST_OFFERED else ():
            with suppress(InputError):
                yield f"{name}={value}", Sides.of(recording, f"{name}={value}")


def _column(recording: Recording, name: str) -> Column:
    return Column.of("" if value is None else value for value in recording.trial_columns[name])


def _spoken(condition: Condition, own: Column) -> str:
    values = own.distinct()
    if condition.sign not in ("=", "!="):
        return f"{condition.column} {condition.sign} {condition.value}"
    if len(values) > _MOST_NAMED:
        return f"{condition.column} is not {condition.value}"
    return f"{condition.column} is {' or '.join(sorted(values, key=natural_key))}"


def _no_such_column(recording: Recording, name: str) -> str:
    message = f"The trials have no column {name!r}. "
    if recording.sessions:
        kept = "Joined sessions keep a column only if their trials are paired by it: "
        return message + kept + Advice("match", name)
    if recording.trial_columns:
        return message + f"Beside the stimulus, they have {listed(recording.trial_columns, 24)}."
    return message + "This recording has none beside the stimulus."
