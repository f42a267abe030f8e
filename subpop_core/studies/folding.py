"""The folds of a study."""

from collections.abc import Iterator

import numpy as np

from ..base.errors import InputError
from ..base.wording import listed
from ..decoding.read_out import require_room_to_decode
from ..distances.performance import require_comparable_stimuli
from ..inference.design import Design
from ..inference.folds import FOLDS, Folds, stratified_folds
from ..recording import Recording
from ..recording.sessions import recorded_in_blocks


def study_folds(recording: Recording, design: Design, rng: np.random.Generator) -> Folds:
    if len(recording.stimuli) < 2:
        require_comparable_stimuli(recording)
    require_room_to_decode(recording)
    if folds := stratified_folds(recording, FOLDS, rng, design):
        return folds
    counts = zip(recording.stimuli, recording.repetitions.tolist(), strict=True)
    raise InputError(
        "Decoding needs two stimuli that keep two trials each when some are held out, so at least "
        f"three. The numbers of trials here are {listed(f'{n} of {s!r}' for s, n in counts)}.",
        "stimuli",
    )


def fold_notes(recording: Recording, folds: Folds, decoded: bool) -> Iterator[str]:
    """Who took no part, and a doubt if anything was `decoded`."""
    if rare := [repr(stimulus) for stimulus in recording.stimuli if stimulus not in folds.stimuli]:
        yield f"Left out, with too few trials or blocks to hold any out: {listed(rare)}."
    if decoded and not folds.design.blocked and recorded_in_blocks(recording):
        yield (
            "The stimuli come in blocks, but single trials were held out. If they are listed as "
            "they were given, slow drift is decoded too, and looks like a stable code."
        )
