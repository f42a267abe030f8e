"""Does the code generalise? The search is repeated on some trials, and decodes the others."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import gammaln

from ...base.advice import Advice
from ...base.arrays import BoolArray, FloatArray
from ...base.errors import InputError
from ...base.wording import capitalised, counted, listed
from ...decoding.read_out import Templates, fit
from ...decoding.results import Accuracy
from ...decoding.scoring import accuracy, guesses, hits
from ...decoding.wording import percent, spoken_accuracy, spoken_p
from ...execution.control import Control
from ...inference.design import Design
from ...inference.folds import Folds
from ...inference.shuffles import LEVEL, SHUFFLES, share_at_least
from ...recording import Recording
from ...recording.columns import Column, matching, natural_key
from ...recording.conditions import Condition, parse_condition
from ...recording.order import comes_in_blocks
from ..checking import OwnFolds
from ..contract import Standing
from .selection import Selection, Trials, select
from .settings import MixedCodeSettings

_FEW_TESTED = 10  # trials of one stimulus
_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MOST_OFFERED, _MOST_NAMED = 12, 2


@dataclass(frozen=True, eq=False)
class Side:
    """The trials on one side of a condition, as a mask. `name` completes "the trials where ..."."""

    name: str
    trials: BoolArray


@dataclass(frozen=True, eq=False)
class Sides:
    """The trials that meet a condition, and the rest. Both have each stimulus twice or more."""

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
    """Yield each COLUMN=VALUE that can be tested, from the columns with few values."""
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


@dataclass(frozen=True, eq=False)
class Transfer:
    """A code that was learned on some trials and tested on others.

    Attributes
    ----------
    learned_where : the trials that chose its neurons and weights, as "context is dark".
    tested_where : those that it decoded.
    learned_trials : how many the former are.
    tested_trials : how many the latter are.
    neurons : those that it chose.
    accuracy : balanced, on the tested trials: its `value`, and a 95% interval `low` to `high`.
    within : about what a code learned among the tested trials themselves decodes there; None if
        they are too few to hold out some of every stimulus.
    p_value : of doing better than chance: the larger of two, from shuffling the stimuli of the
        tested trials and of the learned ones.
    p_value_below : the same, of doing worse than chance.
    null : the accuracies with the tested trials' stimuli shuffled.
    rarest : the stimulus with the fewest tested trials, and their number.
    """

    learned_where: str
    tested_where: str
    learned_trials: int
    tested_trials: int
    neurons: tuple[str, ...]
    accuracy: Accuracy
    within: float | None
    chance: float
    p_value: float
    p_value_below: float
    null: FloatArray = field(repr=False)
    rarest: tuple[str, int] | None = None


def transfers(
    recording: Recording,
    design: Design,
    sides: Sides,
    settings: MixedCodeSettings,
    control: Control,
) -> list[Transfer]:
    """Return the transfer to the trials that meet the condition, and then the reverse one."""
    every = Trials.of(recording, design)
    both = sides.rest, sides.meeting
    trials = [every.among(side.trials) for side in both]
    found = [
        select(own, settings, control.part(k / 2, (k + 1) / 2, "")) for k, own in enumerate(trials)
    ]
    rest, meeting = (_Learned(both[k], trials[k], *found[k]) for k in (0, 1))
    rng = np.random.default_rng(settings.seed)
    return [_transfer(recording, rest, meeting, rng), _transfer(recording, meeting, rest, rng)]


@dataclass(frozen=True, eq=False)
class _Learned:
    side: Side
    trials: Trials
    found: Selection
    own_folds: OwnFolds | None


def _transfer(
    recording: Recording, source: _Learned, target: _Learned, rng: np.random.Generator
) -> Transfer:
    lines, tested, own = source.found.ranking.lines, target.trials, target.own_folds
    templates = Templates.of(lines.features(source.trials.features), source.trials.labels)
    [mismatch] = templates.mismatches(lines.features(tested.features), [source.found.chosen])
    fold = Folds(tested.outline.stimuli, tested.labels, np.zeros_like(tested.labels), tested.design)
    scores = _shuffled_scores(guesses(mismatch), tested, rng)
    # A read-out learned from noise points somewhere, and a strong code among the tested trials
    # then takes it far from chance. So the learned trials must share that code beyond chance, too.
    back = fit(tested.features, tested.labels).mismatch(source.trials.features)
    both = scores, _shuffled_scores(back.mean(axis=1, keepdims=True) - back, source.trials, rng)
    counts, within = np.bincount(tested.labels), None
    if own and own.folds.stimuli == fold.stimuli:  # fewer stimuli would be an easier task
        within = own.held_out.performance
    return Transfer(
        learned_where=source.side.name,
        tested_where=target.side.name,
        learned_trials=len(source.trials.labels),
        tested_trials=len(tested.labels),
        neurons=tuple(recording.neurons[n] for n in sorted(source.found.neurons)),
        accuracy=accuracy(hits(mismatch, fold), fold),
        within=within,
        chance=fold.chance,
        p_value=max(float(share_at_least(each, each[0])) for each in both),
        p_value_below=max(float(share_at_least(-each, -each[0])) for each in both),
        null=scores[1:].round(12),
        rarest=(fold.stimuli[int(counts.argmin())], int(counts.min())),
    )


def _shuffled_scores(votes: FloatArray, trials: Trials, rng: np.random.Generator) -> FloatArray:
    """Return the balanced mean of (trials, stimuli) votes for the true labels and for shuffles.

    The votes were learned from other trials, so they need not be learned anew for each shuffle.
    """
    labellings, votes = trials.design.shuffled(trials.labels, SHUFFLES, rng), votes.T
    given = (labellings == stimulus for stimulus in range(len(votes)))
    return np.mean([own @ v / own.sum(axis=1) for own, v in zip(given, votes, strict=True)], axis=0)


def transfer_notes(recording: Recording, design: Design, sides: Sides) -> Iterator[str]:
    yield from sides.notes
    straddling = np.isin(design.blocks[sides.meeting.trials], design.blocks[sides.rest.trials])
    if straddling.any() or (comes_in_blocks(recording) and not design.blocked):
        yield (
            "The stimuli come in blocks. Where learned and tested trials lie close together in "
            "time, slow drift generalises too."
        )
    for side in (sides.meeting, sides.rest):
        labels = np.unique(recording.trial_stimuli[side.trials], return_inverse=True)[1]
        counts = design.among(side.trials).counts(labels)
        # Only the true labels score best here, and not every labelling that groups as they do.
        if gammaln(counts + 1).sum() - gammaln(counts.sum() + 1) > np.log(LEVEL) + 1e-9:
            yield (
                f"There are too few {'blocks' if design.blocked else 'trials'} where {side.name} "
                "to show generalisation, whatever the neurons do."
            )


def spoken_transfer(there: Transfer, back: Transfer) -> str:
    return (
        f"Learned where {there.learned_where} and tested where {there.tested_where}, the code "
        f"{_verdict(there)}: it decodes {percent(there.accuracy.value)}, and chance is "
        f"{percent(there.chance)}. The other way round, it {_verdict(back)} "
        f"({percent(back.accuracy.value)})."
    )


def transfer_standing(transfer: Transfer) -> Standing:
    """Return the verdict of a test of generalisation, which warns of a rarely tested stimulus."""
    stimulus, count = transfer.rarest or ("", _FEW_TESTED)
    few = f"Only {count} of the tested trials are “{stimulus}”, so this test is weak."
    good = transfer.p_value <= LEVEL
    return Standing(
        capitalised(_verdict(transfer).removeprefix("is ")),
        "good" if good else "warning",
        accuracy=transfer.accuracy,
        chance=transfer.chance,
        p_value=transfer.p_value,
        tested="Generalisation",
        size=len(transfer.neurons),
        warnings=(few,) if count < _FEW_TESTED else (),
    )


def spoken_evidence(transfer: Transfer) -> str:
    within = "" if transfer.within is None else percent(transfer.within)
    return (
        f"On the {transfer.tested_trials:,} trials where {transfer.tested_where}, what was learned "
        f"from {transfer.learned_trials:,} others decodes {spoken_accuracy(transfer.accuracy)}, "
        f"with {spoken_p(transfer.p_value)} for doing better than chance."
    ) + f" A code learned among them decodes about {within}." * bool(within)


def _verdict(transfer: Transfer) -> str:
    found, within = transfer.accuracy, transfer.within
    if transfer.p_value <= LEVEL:
        return "generalises in part" if within and found.high < within else "generalises"
    if transfer.p_value_below <= LEVEL / 2:
        return "points to the wrong stimuli"
    return "is not shown to generalise"
