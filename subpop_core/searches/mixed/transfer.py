"""Does the code generalise? The search is repeated on some trials, and decodes the others."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaln

from ...base.arrays import FloatArray
from ...decoding.design import Design
from ...decoding.folds import Folds
from ...decoding.read_out import Templates, fit
from ...decoding.results import Accuracy
from ...decoding.scoring import accuracy, guesses, hits
from ...decoding.shuffles import LEVEL, SHUFFLES, share_at_least
from ...decoding.wording import percent, spoken_accuracy, spoken_p
from ...execution.control import Control
from ...recording import Recording
from ...recording.order import comes_in_blocks
from .selection import Selection, Trials, select
from .settings import MixedCodeSettings
from .sides import Side, Sides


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


def transfers(
    recording: Recording, sides: Sides, settings: MixedCodeSettings, control: Control
) -> list[Transfer]:
    """Tested on the trials that meet the condition, and then the other way round."""
    every = Trials.of(recording, Design.of(recording, settings.shuffle))
    both = sides.rest, sides.meeting
    trials = [every.among(side.trials) for side in both]
    found = [
        select(own, settings, control.part(k / 2, (k + 1) / 2, ""), random_orders=0)
        for k, own in enumerate(trials)
    ]
    rest, meeting = map(_Learned, both, trials, found)
    rng = np.random.default_rng(settings.seed)
    return [_transfer(recording, rest, meeting, rng), _transfer(recording, meeting, rest, rng)]


@dataclass(frozen=True, eq=False)
class _Learned:
    side: Side
    trials: Trials
    found: Selection


def _transfer(
    recording: Recording, source: _Learned, target: _Learned, rng: np.random.Generator
) -> Transfer:
    lines, tested, curve = source.found.lines, target.trials, target.found.curve
    templates = Templates.of(lines.features(source.trials.features), source.trials.labels)
    [mismatch] = templates.mismatches(lines.features(tested.features), [source.found.chosen])
    fold = Folds(tested.outline.stimuli, tested.labels, np.zeros_like(tested.labels), tested.design)
    scores = _shuffled_scores(guesses(mismatch), tested, rng)
    # A read-out learned from noise points somewhere, and a strong code among the tested trials
    # then takes it far from chance. So the learned trials must share that code beyond chance, too.
    back = fit(tested.features, tested.labels).mismatch(source.trials.features)
    both = scores, _shuffled_scores(back.mean(axis=1, keepdims=True) - back, source.trials, rng)
    within = None
    if curve and curve.stimuli == fold.stimuli:  # fewer stimuli would be an easier task
        within = float(np.interp(target.found.size, curve.sizes, curve.best_first))
    return Transfer(
        learned_where=source.side.name,
        tested_where=target.side.name,
        learned_trials=len(source.trials.labels),
        tested_trials=len(tested.labels),
        neurons=tuple(
            recording.neurons[n] for n in sorted(source.found.ranking[: source.found.size])
        ),
        accuracy=accuracy(hits(mismatch, fold), fold),
        within=within,
        chance=fold.chance,
        p_value=max(float(share_at_least(each, each[0])) for each in both),
        p_value_below=max(float(share_at_least(-each, -each[0])) for each in both),
        null=scores[1:].round(12),
    )


def _shuffled_scores(votes: FloatArray, trials: Trials, rng: np.random.Generator) -> FloatArray:
    """The balanced mean of (trials, stimuli) votes for the true stimulus, and then for shuffled
    ones. The votes were learned from other trials, so they can stay as they are.
    """
    labellings, votes = trials.design.shuffled(trials.labels, SHUFFLES, rng), votes.T
    given = (labellings == stimulus for stimulus in range(len(votes)))
    return np.mean([own @ v / own.sum(axis=1) for own, v in zip(given, votes, strict=True)], axis=0)


def transfer_notes(recording: Recording, sides: Sides, shuffle: str) -> Iterator[str]:
    yield from sides.notes
    design = Design.of(recording, shuffle)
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
