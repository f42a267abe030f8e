"""The mixed-code search: the fewest neurons that decode best, and how they code."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.wording import capitalised, counted, listed, named_neurons
from ...decoding.discriminant import Discriminant
from ...decoding.read_out import require_room_to_decode
from ...decoding.scoring import chance_margin
from ...distances.pace import seconds_here
from ...distances.performance import require_comparable_stimuli
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.folds import FOLDS
from ...neurons.api import CODING, run_tests
from ...neurons.results import CodingSettings
from ...recording import Recording
from ...recording.sessions import pooling_notes
from ..checking import OwnFolds
from . import description
from .pools import MOST_NEURONS, Lines
from .ranking import Votes
from .results import LineProfiles, MixedCodeResult, Training
from .selection import Selection, Trials, by_size_work, folds_work, select
from .settings import MixedCodeSettings
from .sizes import SizeCurve
from .transfer import Sides, transfer_notes, transfers


def mixed_code(
    recording: Recording,
    size: int | None = MixedCodeSettings.size,
    pools: bool = MixedCodeSettings.pools,
    *,
    test_where: str | None = MixedCodeSettings.test_where,
    shuffle: str = MixedCodeSettings.shuffle,
    seed: int = MixedCodeSettings.seed,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> MixedCodeResult:
    """Find the fewest neurons that decode the stimuli as well as all do, and how they code.

    Neurons are read alone or summed in pools, each at its own time scales.

    Parameters
    ----------
    size : at most so many neurons. None chooses.
    pools : whether to look for neurons that say more when their spikes are summed.
    test_where : a condition on `recording.trial_columns`, such as "context=dark". The search is
        repeated without those trials and tested on them, and the other way round: see the result's
        `transfer`. The answer itself still comes from all trials.
    shuffle : what to shuffle and hold out, "blocks" or "trials". "auto" takes whole blocks where
        each stimulus comes in several.
    seed : fixes the folds and shuffles.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    settings = MixedCodeSettings(
        size=size, pools=pools, shuffle=shuffle, seed=seed, test_where=test_where
    )
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


@one_blas_thread()
def run(recording: Recording, settings: MixedCodeSettings, control: Control) -> MixedCodeResult:
    require_searchable(recording)
    if settings.test_where is not None:
        return _with_transfer(
            recording, settings, Sides.of(recording, settings.test_where), control
        )
    started = time.perf_counter()
    trials = Trials.of(recording, Design.of(recording, settings.shuffle))
    found, own = select(
        trials, settings, control.part(0, 0.7, "Choosing neurons"), with_random=True
    )
    part = control.part(0.7, 0.95, "Testing neurons")
    coding = run_tests(recording, trials.design, _coding_settings(settings), part)
    ranking, lines = found.ranking.neurons, found.ranking.lines
    left_out = ranking[found.size :]
    left_out = left_out[np.array([row.discriminative for row in coding.table])[left_out]]
    discriminant = Discriminant.of(lines.features(trials.features), trials.labels)
    standing_in = description.stand_ins(discriminant, found.chosen, left_out, found.ranking.copies)
    control.report(Progress(1.0, "Describing the code"))

    def named(neurons: Iterable[int]) -> tuple[str, ...]:
        return tuple(recording.neurons[neuron] for neuron in neurons)

    members, also_coding = lines.members, named(left_out)
    pairs = zip(also_coding, standing_in, strict=True)
    return MixedCodeResult(
        neurons=named(sorted(found.neurons)),
        lines=tuple(named(members[line]) for line in found.chosen),
        performance=own.held_out.performance if own else _in_sample(found, discriminant),
        settings=settings,
        ranking=named(ranking),
        pools=tuple(map(named, lines.pools)),
        also_coding=also_coding,
        stand_ins={neuron: named(members[line]) for neuron, line in pairs if line >= 0},
        curve=_size_curve(own) if own else None,
        profiles=LineProfiles(
            description.signal_by_scale(discriminant, np.r_[found.chosen, left_out]),
            description.separation(discriminant, found.chosen),
        ),
        _training=Training(
            *(recording.neurons, recording.stimuli, recording.window),
            *(trials.labels, trials.features.counts, recording.checksum()),
        ),
        seconds=time.perf_counter() - started,
        notes=(*_notes(recording, settings, lines, own), *trials.design.notes(trials.labels)),
        design=trials.design,
        coding=replace(coding, seconds=0.0),  # so that two runs differ in one field only
        _own_folds=own,
    )


def _with_transfer(
    recording: Recording, settings: MixedCodeSettings, sides: Sides, control: Control
) -> MixedCodeResult:
    started, plain = time.perf_counter(), replace(settings, test_where=None)
    result = run(recording, plain, control.part(0, 0.6, "Choosing neurons"))
    assert result.design
    there, back = transfers(
        recording, result.design, sides, plain, control.part(0.6, 1, "Generalising")
    )
    return replace(
        result,
        settings=settings,
        transfer=there,
        reverse_transfer=back,
        notes=(*result.notes, *transfer_notes(recording, result.design, sides)),
        seconds=time.perf_counter() - started,
    )


def estimate_seconds(
    recording: Recording, settings: MixedCodeSettings, threads: int | None = None
) -> float:
    require_searchable(recording)
    threads, searching = Control(threads).thread_count, folds_work(recording, settings, FOLDS)
    spread = searching + by_size_work(recording, settings, FOLDS)
    if settings.test_where is not None:
        Sides.of(recording, settings.test_where)
        spread += 1.5 * searching
    work = spread / min(threads, 3) ** 0.5 + searching / 10  # much of it holds the GIL
    testing = CODING.estimate_seconds(recording, _coding_settings(settings), threads)
    # The machine's pace is that of the distances, which narrow vectors slow more than this work.
    return testing + seconds_here(0.8 * work)


def require_searchable(recording: Recording) -> None:
    require_room(recording)
    if not recording.n_spikes:
        raise InputError(
            "No spike falls inside the window, so there is nothing to decode.", "window"
        )


def require_room(recording: Recording) -> None:
    require_comparable_stimuli(recording)
    require_room_to_decode(recording)


def _coding_settings(settings: MixedCodeSettings) -> CodingSettings:
    return CodingSettings(shuffle=settings.shuffle, seed=settings.seed)


def _size_curve(own: OwnFolds) -> SizeCurve:
    folds, found = own.folds, own.by_size
    margin = chance_margin(folds)
    return SizeCurve(own.sizes, found.best_first, found.random, folds.chance, margin, folds.stimuli)


def _in_sample(found: Selection, discriminant: Discriminant) -> float:
    votes = Votes(discriminant)
    return votes.accuracy(votes.of(found.chosen))


def _notes(
    recording: Recording, settings: MixedCodeSettings, lines: Lines, own: OwnFolds | None
) -> Iterable[str]:
    if not own:
        yield (
            "There are too few trials to hold any out, so the answer was judged on the trials that "
            "chose it. Its accuracy is too high, and it may have too few neurons."
        )
    elif rare := [repr(s) for s in recording.stimuli if s not in own.folds.stimuli]:
        yield (
            f"The accuracies and chance are those of {len(own.folds.stimuli):,} stimuli. Left "
            f"out of them, with too few trials or blocks to hold any out: {listed(rare)}."
        )
    if settings.pools and recording.n_neurons > MOST_NEURONS:
        yield f"Pools are not looked for among more than {counted(MOST_NEURONS, 'neuron')}."
    yield from pooling_notes(
        recording, ([recording.neurons[n] for n in pool] for pool in lines.pools)
    )
    spikes = zip(recording.neurons, recording.spike_counts.sum(axis=1), strict=True)
    if silent := [neuron for neuron, count in spikes if not count]:
        yield f"{capitalised(named_neurons(silent))} never fired in the window."
