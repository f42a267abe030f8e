"""Can the earlier trials of a block be told from the later? Then something other than the
stimulus changes, and may be what tells the blocks apart.
"""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import FloatArray
from ..inference.shuffles import SHUFFLES, TIE, share_at_least, shuffled_labels
from ..recording import Recording
from ..recording.counts import anscombe, binned
from ..recording.order import recorded_order, stimulus_runs

# Drift shows first in the count; a response that fades or moves shows in the finer bins.
_BINS = (1, 4, 16)
_FEWEST_TRIALS = 4


def halves_p_value(
    recording: Recording, neurons: Sequence[str], rng: np.random.Generator
) -> float | None:
    """For these neurons, or all if there are none. None if no block is long enough to halve.

    Trials are shuffled within blocks. No search sees their order there, so selecting the neurons
    does not bias the test.
    """
    order = recorded_order(recording)
    runs = np.split(order, np.flatnonzero(np.diff(stimulus_runs(recording)[order])) + 1)
    if not (blocks := [trials for trials in runs if len(trials) >= _FEWEST_TRIALS]):
        return None
    counts = binned(recording.select(neurons or None), _BINS[-1])
    contrasts = []
    for trials in blocks:
        late = shuffled_labels(np.arange(len(trials)) * 2 // len(trials), SHUFFLES, rng)
        contrasts.append((late - late[0].mean()) / np.sqrt(len(trials)))
    scores = []
    for bins in _BINS:
        values = anscombe(counts.reshape(*counts.shape[:2], bins, -1).sum(axis=3))
        scores.append(_separation([values[:, trials] for trials in blocks], contrasts))
    highest = np.max(scores, axis=0)
    return float(share_at_least(highest, highest[0]))


def _separation(blocks: list[FloatArray], contrasts: list[FloatArray]) -> FloatArray:
    """(labellings,) standard scores, from each block's (neurons, trials, bins) values."""
    centred = [block - block.mean(axis=1, keepdims=True) for block in blocks]
    spread = np.sqrt(sum((block**2).sum(axis=(1, 2)) for block in centred))
    total = np.zeros(1 + SHUFFLES)
    for block, contrast in zip(centred, contrasts, strict=True):
        scaled = block / np.where(spread > 1e3 * TIE, spread, np.inf)[:, None, None]
        total += (np.tensordot(contrast, scaled, (1, 1)) ** 2).sum(axis=(1, 2))
    return (total - total.mean()) / (total.std() if total.std() > TIE else np.inf)
