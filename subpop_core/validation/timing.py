"""Rate or timing? The same read-out of all neurons on the same folds, in ever finer bins."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..base.wording import spoken_width
from ..decoding import scoring
from ..decoding.features import SCALES, Features
from ..decoding.read_out import fit, fit_work, require_room_to_decode, within_memory
from ..decoding.results import Accuracy
from ..decoding.wording import percent
from ..execution.control import Control, Progress
from ..inference.folds import Folds
from ..recording import Recording
from .results import RateOrTiming

# The steps between the two ends only draw the curve, so a large recording gets fewer.
_LADDERS = (tuple(range(1, SCALES + 1)), (1, (1 + SCALES) // 2, SCALES), (1, SCALES))
_MOST_WORK_BETWEEN = 5.0
_MOST_OF_THE_GAIN = 0.75
_CEILING = 0.95
_SLOW = 0.1  # seconds; what bins this wide show is the time course of the rate, not spike timing
_OPENINGS = {
    "time course": "The time course of the rate adds to the spike counts",
    "timing": "Timing adds to the rate",
    "timing alone": "Timing carries the code",
    "rate": "Timing is not shown to add to the rate",
    "unclear": "It is unclear whether rate or timing carries the code",
    "neither": "Neither rate nor timing is shown to tell the stimuli apart",
}


@dataclass(frozen=True, eq=False)
class TimingCheck:
    recording: Recording
    folds: Folds

    @classmethod
    def planned(cls, recording: Recording, folds: Folds) -> "TimingCheck | None":
        """None for a recording that is too large for the read-out."""
        try:
            require_room_to_decode(recording)
        except InputError:
            return None
        return cls(recording, folds)

    def work(self) -> float:
        return self._work(self._ladder())

    def run(self, control: Control) -> RateOrTiming:
        folds, ladder = self.folds, self._ladder()
        tasks = [(scales, fold) for scales in ladder for fold in range(folds.count)]
        mismatch = np.zeros((len(ladder), len(folds.labels), len(folds.stimuli)))
        features = Features.of(self.recording)
        control = within_memory(control, features, len(folds.stimuli))
        with control.workers((features, folds)) as workers:
            for (scales, fold), found in zip(tasks, workers.map(_decode, tasks), strict=True):
                step = ladder.index(scales)
                mismatch[step, folds.fold_of == fold] = found
                control.report(Progress(self._work(ladder[:step]) / self._work(ladder), "Decoding"))
        control.report(Progress(1.0, "Decoding"))
        widths = self.recording.duration / 2.0 ** (np.array(ladder) - 1)
        return compared(scoring.hits(mismatch, folds), widths, folds)

    def _ladder(self) -> tuple[int, ...]:
        return next(each for each in _LADDERS if self._work(each[1:-1]) <= _MOST_WORK_BETWEEN)

    def _work(self, ladder: tuple[int, ...]) -> float:
        sizes = self.recording.n_neurons, self.recording.n_trials, len(self.folds.stimuli)
        return self.folds.count * sum(fit_work(*sizes, scales) for scales in ladder)


def compared(hits: FloatArray, widths: FloatArray, folds: Folds) -> RateOrTiming:
    """Only the finest read-out is held against the counts: the best of all would win by luck."""
    accuracies = tuple(scoring.accuracy(right, folds) for right in hits)
    gain = scoring.difference(hits[-1], hits[0], folds)
    counted, timed = (scoring.beats_chance(hits[step], folds, tries=2) for step in (0, -1))
    if timed and gain.low > 0:
        supported = "timing"
    else:
        supported = "rate" if counted else "unclear" if timed else "neither"
    width, case = _width_of_gain(accuracies, widths), supported
    if supported == "timing":
        case = "time course" if width >= _SLOW else "timing" if counted else "timing alone"
    opening = _OPENINGS[case]
    verdict = f"{opening}: {_evidence(accuracies[0], accuracies[-1], gain, folds.chance)}"
    if supported == "rate" and accuracies[0].value >= _CEILING:
        verdict += " The counts leave little to add, so the timing may still carry a code."
    if supported == "timing":
        verdict += f" Bins of {spoken_width(width)} give most of that."
    return RateOrTiming(accuracies[0], accuracies[-1], gain, supported, verdict, widths, accuracies)


def brief_verdict(found: RateOrTiming) -> str:
    """Return the verdict in one line."""
    counts, timed = percent(found.counts.value), percent(found.with_timing.value)
    opening = (
        "Spike counts are enough" if found.supported == "rate" else found.verdict.split(":")[0]
    )
    return f"{opening}: all neurons decode {counts} by their counts, and {timed} with time bins."


def _width_of_gain(accuracies: tuple[Accuracy, ...], widths: FloatArray) -> float:
    """Return the width of the widest bins that give most of what the finest add to the counts."""
    first, last = accuracies[0].value, accuracies[-1].value
    enough = first + _MOST_OF_THE_GAIN * (last - first)
    return float(widths[np.argmax([each.value >= enough for each in accuracies])])


def _decode(shared: tuple[Features, Folds], task: tuple[int, int]) -> FloatArray:
    (features, folds), (scales, fold) = shared, task
    coarse = features if scales == features.scales else features.coarsest(scales)
    return fit(coarse, folds.training[fold]).mismatch(coarse, folds.fold_of == fold)


def _evidence(counts: Accuracy, timed: Accuracy, gain: Accuracy, chance: float) -> str:
    shown = round(100 * timed.value) - round(100 * counts.value)  # so that the sentence adds up
    points = shown, round(100 * gain.low), round(100 * gain.high)
    value, low, high = (f"{x:+d}".replace("-", "−") for x in points)
    return (
        f"all neurons' spike counts decode {percent(counts.value)} of held-out trials, "
        f"and counts with timing {percent(timed.value)} (chance is {percent(chance)}). The "
        f"difference is {value} point{'s' * (abs(shown) != 1)} (95% interval {low} to {high})."
    )
