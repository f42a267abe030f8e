"""Learn to tell the stimulus from binned spikes, each line at its own time scales.

Two models vote: a discriminant, which knows of shared noise, and a Poisson likelihood, which
knows how noise depends on the rate. They err differently, so together they beat either.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..base.errors import InputError
from ..execution.blas import one_blas_thread
from ..execution.control import Control
from ..inference.folds import Folds
from ..recording import Recording
from .discriminant import Discriminant
from .features import Features, TrialIndex, variance_stabilised
from .poisson import Poisson

_MOST_TRAINS = 8_000_000
_MOST_CELLS = 100_000_000  # of a table over trials × stimuli, or neurons × stimuli × stimuli
_MISMATCHES_AT_ONCE = 100_000
_MOST_BYTES = 4e9  # of the read-outs that all threads hold


@dataclass(frozen=True, eq=False)
class Decoder:
    """A fitted read-out: (lines, stimuli, bins) weights, and (stimuli,) offsets."""

    on_counts: FloatArray
    on_stabilised: FloatArray
    offsets: FloatArray

    @classmethod
    def joined(cls, decoders: Sequence["Decoder"]) -> "Decoder":
        """Return one decoder whose stimuli are those of each of these in turn."""
        return cls(
            np.concatenate([each.on_counts for each in decoders], axis=1),
            np.concatenate([each.on_stabilised for each in decoders], axis=1),
            np.concatenate([each.offsets for each in decoders]),
        )

    @one_blas_thread()
    def mismatch(self, features: Features, trials: TrialIndex = slice(None)) -> FloatArray:
        """Return (trials, stimuli) mismatches, of which each trial's least is the guess.

        The features may come from any window as long as the one that was learned.
        """
        features = features.of_trials(trials)
        mismatch = np.tile(self.offsets, (features.counts.shape[1], 1))
        for lines, counts in features.chunks():
            for x, weights in (
                (counts, self.on_counts),
                (variance_stabilised(counts), self.on_stabilised),
            ):
                mismatch -= np.tensordot(x, weights[lines], ((0, 2), (0, 2)))
        return mismatch


@dataclass(frozen=True, eq=False)
class Templates:
    """Both models' fits to every line. A decoder can be made from any set of the lines."""

    discriminant: Discriminant
    poisson: Poisson

    @classmethod
    @one_blas_thread()
    def of(cls, features: Features, labels: IntArray) -> "Templates":
        if (labels < 0).any():
            features, labels = features.of_trials(labels >= 0), labels[labels >= 0]
        return cls(Discriminant.of(features, labels), Poisson.of(features, labels))

    @one_blas_thread()
    def decoder(self, lines: IntArray) -> Decoder:
        (plain, stabilised), offsets = self.discriminant.on_bins(lines)
        weight = self.poisson.vote_weight(lines)
        offsets += weight * self.poisson.offsets[lines].sum(axis=0)
        return Decoder(plain + weight * self.poisson.weights[lines], stabilised, offsets)

    @one_blas_thread()
    def mismatches(
        self,
        features: Features,
        sets: Iterable[IntArray],
        keep: Callable[[FloatArray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """Return the (sets, trials, stimuli) mismatches of each set of lines.

        `features` are those of all lines. Many sets would need too much memory, so `keep` can
        reduce the mismatches of some sets at a time to what is needed.
        """
        projected, poisson = self.discriminant.project(features), self.poisson
        alone = features.counts.astype("f") @ poisson.weights.astype("f").swapaxes(1, 2)
        alone -= poisson.offsets[:, None]

        def mismatch(lines: IntArray) -> FloatArray:
            weights, offsets = self.discriminant.solve(lines)
            own = projected.take(lines, axis=1).reshape(len(projected), -1)
            votes = np.dot(own, weights.swapaxes(1, 2).reshape(own.shape[1], -1))
            votes += poisson.vote_weight(lines) * alone[lines].sum(axis=0)
            return offsets - votes

        places: dict[tuple[int, ...], int] = {}
        asked = [places.setdefault(tuple(sorted(lines.tolist())), len(places)) for lines in sets]
        distinct, step = list(map(np.array, places)), max(1, _MISMATCHES_AT_ONCE // alone[0].size)
        batches = (distinct[first : first + step] for first in range(0, len(distinct), step))
        return np.concatenate([keep(np.array([*map(mismatch, each)])) for each in batches])[asked]


def fit(features: Features, labels: IntArray) -> Decoder:
    """Fit a decoder to all lines, on the trials not labelled -1. Each stimulus needs two."""
    return Templates.of(features, labels).decoder(np.arange(len(features.counts)))


def fold_mismatch(features: Features, folds: Folds) -> FloatArray:
    """Return (trials, stimuli) mismatches, each from a read-out fitted without that fold."""
    mismatch = np.zeros((len(folds.labels), len(folds.stimuli)))
    for fold, labels in enumerate(folds.training):
        held_out = folds.fold_of == fold
        mismatch[held_out] = fit(features, labels).mismatch(features, held_out)
    return mismatch


def fit_work(lines: int, trials: int, stimuli: int, scales: int) -> float:
    """Return the work of one `fit`, in reference seconds."""
    return 5e-4 * scales + 1e-9 * lines * (trials + 8 * stimuli) * 2 ** (scales - 1) * (
        12 + stimuli / 12
    )


def require_room_to_decode(recording: Recording) -> None:
    """Refuse a recording whose read-out would need too much memory."""
    neurons, trials, stimuli = recording.n_neurons, recording.n_trials, len(recording.stimuli)
    if neurons * trials > _MOST_TRAINS:
        raise InputError(
            f"{neurons:,} neurons in {trials:,} trials need too much memory: decoding takes "
            f"{_MOST_TRAINS:,} spike trains at most. Keep fewer neurons or stimuli.",
            "neurons",
        )
    most = int(min(_MOST_CELLS / trials, (_MOST_CELLS / neurons) ** 0.5))
    if stimuli > most:
        raise InputError(
            f"{stimuli:,} stimuli need too much memory: with so many neurons and trials, decoding "
            f"takes {most:,} at most. Keep fewer stimuli or neurons.",
            "stimuli",
        )


def within_memory(control: Control, features: Features, stimuli: int) -> Control:
    """Return the control with fewer threads, if a read-out on each would not fit in memory."""
    lines, trials, bins = features.counts.shape
    each = lines * bins * (8 * trials + 64 * stimuli) + (lines + 32) * trials * stimuli
    return replace(control, threads=max(1, min(control.thread_count, int(_MOST_BYTES / each))))
