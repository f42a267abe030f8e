"""The folds of a study."""

import numpy as np

from ..base.errors import InputError
from ..base.wording import listed
from ..decoding.design import Design
from ..decoding.folds import Folds, stratified_folds
from ..distances.performance import require_comparable_stimuli
from ..recording import Recording

_FOLDS = 5


def study_folds(recording: Recording, design: Design, rng: np.random.Generator) -> Folds:
    if len(recording.stimuli) < 2:
        require_comparable_stimuli(recording)
    if folds := stratified_folds(recording, _FOLDS, rng, design):
        return folds
    counts = zip(recording.stimuli, recording.repetitions.tolist(), strict=True)
    raise InputError(
        "Decoding needs two stimuli that keep two trials each when some are held out, so at least "
        f"three. The numbers of trials here are {listed(f'{n} of {s!r}' for s, n in counts)}.",
        "stimuli",
    )


def fold_notes(recording: Recording, folds: Folds) -> list[str]:
    rare = [repr(stimulus) for stimulus in recording.stimuli if stimulus not in folds.stimuli]
    return [f"Left out, with too few trials or blocks to hold any out: {listed(rare)}."] * bool(
        rare
    )
