"""The mixed-code search: the fewest neurons that decode best, and how they code."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.wording import capitalised, counted, listed, named_neurons
from ...decoding.discriminant import Discriminant
from ...decoding.features import SCALES
from ...decoding.read_out import fit_work, require_room_to_decode
from ...distances.pace import seconds_here
from ...distances.performance import require_comparable_stimuli
from ...execution.blas import one_blas_thread
from ...execution.control import Control, Progress
from ...inference.corrections import benjamini_hochberg
from ...inference.design import Design
from ...inference.shuffles import LEVEL
from ...recording import Recording
from ...recording.sessions import pooling_notes
from . import description
from .evidence import Evidence, evidence_work
from .pools import MOST_NEURONS
from .ranking import Votes
from .results import LineProfiles, MixedCodeResult, Training
from .selection import Selection, Trials, select, selection_work
from .settings import MixedCodeSettings
from .transfer import Sides, transfer_notes, transfers

_SHUFFLES = 199
_RANDOM_ORDERS = 2  # in each fold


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
    found = select(trials, settings, control.part(0, 0.8, "Choosing neurons"), _RANDOM_ORDERS)
    labellings = trials.design.shuffled(
        trials.labels, _SHUFFLES, np.random.default_rng(settings.seed)
    )
    evidence = Evidence.of(trials.features, labellings, control.part(0.8, 0.95, "Testing neurons"))
    left_out = found.ranking[found.size :]
    if len(left_out):
        left_out = left_out[benjamini_hochberg(evidence.p_values[left_out]) <= LEVEL]
    discriminant = Discriminant.of(found.lines.features(trials.features), trials.labels)
    standing_in = description.stand_ins(discriminant, found.chosen, left_out, found.copies)
    control.report(Progress(1.0, "Describing the code"))

    def named(neurons: Iterable[int]) -> tuple[str, ...]:
        return tuple(recording.neurons[neuron] for neuron in neurons)

    members, also_coding = found.lines.members, named(left_out)
    pairs = zip(also_coding, standing_in, strict=True)
    return MixedCodeResult(
        neurons=named(sorted(found.ranking[: found.size])),
        lines=tuple(named(members[line]) for line in found.chosen),
        performance=_performance(found, discriminant),
        settings=settings,
        ranking=named(found.ranking),
        pools=tuple(map(named, found.lines.pools)),
        also_coding=also_coding,
        stand_ins={neuron: named(members[line]) for neuron, line in pairs if line >= 0},
        curve=found.curve,
        profiles=LineProfiles(
            description.signal_by_scale(discriminant, np.r_[found.chosen, left_out]),
            description.separation(discriminant, found.chosen),
        ),
        _training=Training(
            *(recording.neurons, recording.stimuli, recording.window),
            *(trials.labels, trials.features.counts, recording.checksum()),
        ),
        seconds=time.perf_counter() - started,
        notes=(*_notes(recording, settings, found), *trials.design.notes(trials.labels)),
        design=trials.design,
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
    shape = recording.n_neurons, recording.n_trials, len(recording.stimuli)
    spread = selection_work(recording, settings, _RANDOM_ORDERS) + evidence_work(*shape, _SHUFFLES)
    if settings.test_where is not None:
        Sides.of(recording, settings.test_where)
        spread += 1.5 * selection_work(recording, settings)
    work = spread / min(Control(threads).thread_count, 3) + fit_work(*shape, SCALES)
    # The machine's pace is that of the distances, which narrow vectors slow more than this work.
    return 0.02 + seconds_here(0.65 * work)


def require_searchable(recording: Recording) -> None:
    require_room(recording)
    if not recording.n_spikes:
        raise InputError(
            "No spike falls inside the window, so there is nothing to decode.", "window"
        )


def require_room(recording: Recording) -> None:
    require_comparable_stimuli(recording)
    require_room_to_decode(recording)


def _performance(found: Selection, discriminant: Discriminant) -> float:
    if found.curve:
        return float(np.interp(found.size, found.curve.sizes, found.curve.best_first))
    votes = Votes(discriminant)
    return votes.accuracy(votes.of(found.chosen))


def _notes(recording: Recording, settings: MixedCodeSettings, found: Selection) -> Iterable[str]:
    if not found.curve:
        yield (
            "There are too few trials to hold any out, so the answer was judged on the trials that "
            "chose it. Its accuracy is too high, and it may have too few neurons."
        )
    elif rare := [repr(s) for s in recording.stimuli if s not in found.curve.stimuli]:
        yield (
            f"The accuracies and chance are those of {len(found.curve.stimuli):,} stimuli. Left "
            f"out of them, with too few trials or blocks to hold any out: {listed(rare)}."
        )
    if settings.pools and recording.n_neurons > MOST_NEURONS:
        yield f"Pools are not looked for among more than {counted(MOST_NEURONS, 'neuron')}."
    yield from pooling_notes(
        recording, ([recording.neurons[n] for n in pool] for pool in found.lines.pools)
    )
    spikes = zip(recording.neurons, recording.spike_counts.sum(axis=1), strict=True)
    if silent := [neuron for neuron, count in spikes if not count]:
        yield f"{capitalised(named_neurons(silent))} never fired in the window."
