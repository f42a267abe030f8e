"""Which trial of each session goes into which pseudo-trial."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import IntArray
from .model import Recording
from .order import comes_in_blocks, stimulus_runs
from .sessions import FEW_SESSIONS

# A trial's stimulus, and then its value in each matched column.
Condition = tuple[Any, ...]

_LONG_BLOCK = 4  # trials, if so few sessions come in blocks that it could be chance
_TRIALS_A_CONDITION = 3


@dataclass(frozen=True, eq=False)
class Pairing:
    """`conditions` is (pseudo-trials,), and `trials` (sessions, pseudo-trials) their positions."""

    conditions: list[Condition]
    trials: IntArray
    blocked: frozenset[int]  # the sessions that come in blocks


def pairing(
    sessions: Sequence[Recording],
    match: Sequence[str],
    repetitions: int | None,
    rng: np.random.Generator,
) -> Pairing:
    """The sessions have the same stimuli. Where these come in blocks, so do the pseudo-trials.

    The k-th block of a stimulus is then paired with the k-th, so that a real block is shuffled
    and held out whole, and slow drift does not pass for a code.
    """
    conditions = [_conditions(one, match) for one in sessions]
    blocks = _block_numbers(sessions)
    keys = [
        list(zip(own, blocks.get(index, [0] * len(own)), strict=True))
        for index, own in enumerate(conditions)
    ]
    in_blocks = _shared([keys[index] for index in blocks] or keys)
    slots = [
        slot
        for condition, count in _shared(conditions).items()
        for slot in _thinned(sorted(s for s in in_blocks.elements() if s[0] == condition), count)
    ]
    slots = _in_turn(slots, sessions[0].stimuli, repetitions, bool(blocks))
    plain = [(condition, 0) for condition, _ in slots]
    trials = [_drawn(own, slots if k in blocks else plain, rng) for k, own in enumerate(keys)]
    return Pairing([slot[0] for slot in slots], np.array(trials, dtype=np.int64), frozenset(blocks))


def free_to_match(sessions: Sequence[Recording], match: Sequence[str]) -> list[str]:
    """These columns, and those that cost no trial and leave the pairing a choice."""
    chosen = list(match)
    most = _shared([_conditions(one, chosen) for one in sessions]).total()
    for name in sessions[0].trial_columns:
        if name not in chosen and all(name in one.trial_columns for one in sessions):
            before = len(set(_conditions(sessions[0], chosen)))
            shared = _shared([_conditions(one, [*chosen, name]) for one in sessions])
            if shared.total() == most and len(shared) <= max(before, most / _TRIALS_A_CONDITION):
                chosen.append(name)
    return chosen


def _conditions(session: Recording, match: Sequence[str]) -> list[Condition]:
    stimuli = [session.stimuli[index] for index in session.trial_stimuli.tolist()]
    return list(zip(stimuli, *(session.trial_columns[name] for name in match), strict=True))


def _shared(keys: Sequence[Sequence[Any]]) -> Counter[Any]:
    """How often each key occurs in the session that has it least."""
    shared = Counter(keys[0])
    for own in keys[1:]:
        shared &= Counter(own)
    return shared


def _block_numbers(sessions: Sequence[Recording]) -> dict[int, list[int]]:
    """For the sessions with several blocks of a stimulus, each trial's block within its stimulus.

    Where one has more blocks than another, neighbours count as one.
    """
    runs = {k: stimulus_runs(one) for k, one in enumerate(sessions) if comes_in_blocks(one)}
    runs = {k: own for k, own in runs.items() if own.max() >= len(sessions[k].stimuli)}
    if len(runs) <= FEW_SESSIONS * len(sessions):
        runs = {k: own for k, own in runs.items() if len(own) >= _LONG_BLOCK * (own.max() + 1)}
    numbers = {k: np.zeros_like(own) for k, own in runs.items()}
    for stimulus in sessions[0].stimuli if runs else ():
        trials = {k: sessions[k].trial_stimuli == sessions[k].stimuli.index(stimulus) for k in runs}
        ranks = {k: np.unique(runs[k][trials[k]], return_inverse=True)[1] for k in runs}
        fewest = min(own.max() + 1 for own in ranks.values())
        for k, own in ranks.items():
            numbers[k][trials[k]] = own * fewest // (own.max() + 1)
    return {k: own.tolist() for k, own in numbers.items()}


def _thinned(slots: list[Any], count: int | None) -> list[Any]:
    """At most so many, spread evenly."""
    count = len(slots) if count is None else min(count, len(slots))
    return [slots[k * len(slots) // count] for k in range(count)]


def _in_turn(
    slots: list[tuple[Condition, int]], stimuli: Sequence[str], most: int | None, blocked: bool
) -> list[tuple[Condition, int]]:
    """The stimuli take turns, trial by trial or block by block: the order shows the design."""
    placed = []
    for turn, stimulus in enumerate(stimuli):
        own = _thinned([slot for slot in slots if slot[0][0] == stimulus], most)
        steps = [slot[1] for slot in own] if blocked else list(range(len(own)))
        count = max(steps, default=0) + 1
        placed += [((k + 0.5) / count, turn, slot) for k, slot in zip(steps, own, strict=True)]
    return [entry[2] for entry in sorted(placed, key=lambda entry: entry[:2])]


def _drawn(keys: Sequence[Any], slots: Sequence[Any], rng: np.random.Generator) -> list[int]:
    """For each slot a trial with its key, without replacement."""
    waiting = defaultdict(list)
    for trial in rng.permutation(len(keys)).tolist():
        waiting[keys[trial]].append(trial)
    return [waiting[slot].pop() for slot in slots]
