"""Do the selected neurons differ from the rest: in depth, area, rate, coupling?"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...base.arrays import BoolArray, FloatArray, IntArray
from ...inference.corrections import holm
from ...inference.shuffles import share_at_least
from ...recording import Recording
from .columns import Values, column_names, column_values, is_text
from .results import Trait

TRAIT_SHUFFLES = 1999
_MOST_VALUES = 30


def trait_columns(recording: Recording) -> dict[str, Values]:
    """The columns that vary; where they are text, between a few values that repeat."""
    columns = {}
    for name in column_names(recording):
        values = column_values(recording, name)
        counts = Counter(value for value in values if value is not None).values()
        kinds = sum(count > 1 for count in counts) > 1 and len(counts) <= _MOST_VALUES
        if kinds if is_text(values) else len(counts) > 1:
            columns[name] = values
    return columns


def compare_traits(
    recording: Recording, selected: BoolArray, rng: np.random.Generator
) -> tuple[Trait, ...]:
    """One for each column that can be tested."""
    strata, traits = _strata(recording), []
    for name, values in trait_columns(recording).items():
        known = np.array([value is not None for value in values])
        given, chosen = np.array([v for v in values if v is not None]), selected[known]
        if chosen.all() or not chosen.any():
            continue
        if is_text(values):
            names = np.unique(given)
            scores = (given[:, None] == names).astype(float)
            shares = scores[chosen].mean(axis=0), scores[~chosen].mean(axis=0)
            most = int((shares[0] - shares[1]).argmax())
            trait = Trait(name, str(names[most]), float(shares[0][most]), float(shares[1][most]), 1)
        else:
            _, place, ties = np.unique(given, return_inverse=True, return_counts=True)
            scores = (ties.cumsum() - (ties - 1) / 2)[place, None]  # ranks; ties share their mean
            medians = float(np.median(given[chosen])), float(np.median(given[~chosen]))
            trait = Trait(name, None, *medians, 1)
        if (p_value := _p_value(scores, chosen, strata[known], rng)) is not None:
            traits.append(replace(trait, p_value=p_value))
    corrected = holm([trait.p_value for trait in traits])
    return tuple(replace(t, p_value=p) for t, p in zip(traits, corrected, strict=True))


def _strata(recording: Recording) -> IntArray:
    """(neurons,) Sessions differ in all manner of ways, so neurons are compared within them.

    Neurons that were recorded alone are independent, and are compared with each other.
    """
    sessions = [str(name) for name in recording.metadata.get("session", [""] * recording.n_neurons)]
    _, session_of, sizes = np.unique(sessions, return_inverse=True, return_counts=True)
    return np.where(sizes[session_of] > 1, session_of, -1)


def _p_value(
    scores: FloatArray, chosen: BoolArray, strata: IntArray, rng: np.random.Generator
) -> float | None:
    """How rarely random neurons sum as oddly in (neurons, columns) scores. None if those are
    the same throughout each stratum.
    """
    sums, variance = np.zeros((1 + TRAIT_SHUFFLES, scores.shape[1])), np.zeros(scores.shape[1])
    for stratum in np.unique(strata):
        own = scores[strata == stratum] - scores[strata == stratum].mean(axis=0)
        picks = np.tile(chosen[strata == stratum], (1 + TRAIT_SHUFFLES, 1))
        picks[1:] = rng.permuted(picks[1:], axis=1)
        sums += np.einsum("rn,nc->rc", picks, own)
        variance += (own**2).sum(axis=0)
    if not (varies := variance > 1e-9).any():
        return None
    oddness = (sums[:, varies] ** 2 / variance[varies]).sum(axis=1)
    return float(share_at_least(oddness, oddness[0]))
