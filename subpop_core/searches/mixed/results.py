"""What the search returns."""

from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...base.checks import check_count
from ...decoding.features import Features
from ...decoding.read_out import Templates
from ...inference.design import Design
from ...neurons.results import CodingResult
from ...recording import Recording
from ...recording.window import Window
from ..checking import OwnFolds
from .pools import Lines
from .read_out import ReadOut
from .settings import MixedCodeSettings
from .sizes import SizeCurve
from .transfer import Transfer


@dataclass(frozen=True, eq=False)
class Training:
    """The searched trials, from which a read-out of any size is learned.

    `counts` is (neurons, trials, bins). `checksum` is that of the recording.
    """

    neurons: tuple[str, ...]
    stimuli: tuple[str, ...]
    window: Window
    labels: IntArray
    counts: np.ndarray
    checksum: str


@dataclass(frozen=True, eq=False)
class LineProfiles:
    """How the answer's lines code, and then how the neurons of `also_coding` would, each alone.

    Attributes
    ----------
    signal : (lines, time scales) each scale's part in the line's squared d′, averaged over stimulus
        pairs. Scale 0 is the spike count, and each further one is twice as fine.
    separation : (the answer's lines, stimuli, stimuli) d′.
    """

    signal: FloatArray
    separation: FloatArray


@dataclass(frozen=True, eq=False)
class MixedCodeResult:
    """The fewest neurons that decode as well as all do, and how they code.

    Attributes
    ----------
    neurons : the answer, in the recording's order.
    lines : the answer as tuples of neurons, best first. A pool has several.
    ranking : every neuron, best first. The answer is its beginning.
    pools : every pool that was found, whether the answer needs it or not.
    also_coding : the discriminative neurons of `coding` that the answer leaves out, best first.
    stand_ins : for those of them that add little to the answer, the line that stands in.
    performance : the accuracy on held-out trials, with pools, ranking and size chosen anew in
        each fold. `validate` reports the same figure. Without a `curve`, it is in sample.
    curve : held-out accuracy by size, on the same folds; None if no trial could be held out.
    coding : what `coding_neurons` gives with the same `seed` and `shuffle`; its time counts in
        the search's `seconds`. It is None in a result that an earlier release stored.
    profiles : each line's time scales, and the stimulus pairs that it separates.
    transfer : with `test_where`, a code learned from the other trials and tested on those. It has
        `learned_where`, `tested_where`, `neurons`, `accuracy`, `chance` and `p_value`.
    reverse_transfer : the same, learned from those trials and tested on the rest.
    """

    neurons: tuple[str, ...]
    lines: tuple[tuple[str, ...], ...]
    performance: float
    settings: MixedCodeSettings
    ranking: tuple[str, ...] = field(repr=False)
    pools: tuple[tuple[str, ...], ...] = field(repr=False)
    also_coding: tuple[str, ...] = field(repr=False)
    stand_ins: dict[str, tuple[str, ...]] = field(repr=False)
    curve: SizeCurve | None = field(repr=False)
    profiles: LineProfiles = field(repr=False)
    _training: Training = field(repr=False)
    seconds: float
    notes: tuple[str, ...] = ()
    transfer: Transfer | None = None
    reverse_transfer: Transfer | None = None
    design: Design | None = field(default=None, repr=False)
    coding: CodingResult | None = field(default=None, repr=False)
    _own_folds: OwnFolds | None = field(default=None, repr=False)

    def predict(self, recording: Recording, size: int | None = None) -> tuple[str, ...]:
        """A stimulus label for each trial of another recording of these neurons.

        With `size`, from that many of the ranking; from all, if it is larger.
        """
        return self.read_out(size).predict(recording)

    def read_out(self, size: int | None = None) -> ReadOut:
        """The answer's read-out, or that of the best `size` neurons, to apply or to save."""
        if size is not None:
            check_count("size", size, 1)
        training = self._training
        position = {neuron: index for index, neuron in enumerate(training.neurons)}
        lines = Lines(len(position), tuple(tuple(map(position.__getitem__, p)) for p in self.pools))
        best = np.array([position[n] for n in self.ranking[: size or len(self.neurons)]])
        read, members = lines.reading(best), lines.members
        named = tuple(tuple(training.neurons[n] for n in members[line]) for line in read)
        templates = Templates.of(lines.features(Features(training.counts)), training.labels)
        return ReadOut(named, training.stimuli, training.window, templates.decoder(read))
