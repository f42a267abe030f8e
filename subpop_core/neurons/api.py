"""The coding subpopulation: every neuron that tells the stimuli apart by itself."""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..distances.pace import seconds_here
from ..execution.analysis import Analysis
from ..execution.control import Control, Progress
from ..inference.design import Design
from ..recording import Recording
from . import sentences
from .description import describe
from .discrimination import Discrimination
from .randomising import USUAL_DRAWS, in_groups, run_test
from .response import Response
from .results import CodingResult, CodingSettings, NeuronCoding


def coding_neurons(
    recording: Recording,
    alpha: float = CodingSettings.alpha,
    *,
    shuffle: str = CodingSettings.shuffle,
    seed: int = CodingSettings.seed,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> CodingResult:
    """Find every neuron that tells the stimuli apart, by rate or timing, and all that respond.

    Each is tested by itself, so that, unlike a search, this also finds those that add nothing to
    the others.

    Parameters
    ----------
    alpha : the false discovery rate: the share of each list that may be there by chance.
    shuffle : "blocks" or "trials" overrides what the order of the trials suggests.
    seed : fixes the shuffles.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    settings = CodingSettings(alpha, shuffle, seed)
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


def run(recording: Recording, settings: CodingSettings, control: Control) -> CodingResult:
    _require_trials(recording)
    return run_tests(recording, Design.of(recording, settings.shuffle), settings, control)


def run_tests(
    recording: Recording, design: Design, settings: CodingSettings, control: Control
) -> CodingResult:
    """Test every neuron under a design that is built already, such as that of a search."""
    started, alpha, seed = time.perf_counter(), settings.alpha, settings.seed
    response = Response.of(recording)
    inside = replace(recording, surround=None)

    # A silent neuron cannot be a false discovery, so it does not raise the bar for the others.
    firing = np.flatnonzero(recording.spike_counts.any(axis=1) & (len(recording.stimuli) > 1))
    part = control.part(0, 0.4, "Shuffling the stimuli")
    p, q = run_test(Discrimination(inside, design), firing, alpha, seed, part)
    codes = [_code(*values, alpha) for values in zip(p, q, strict=True)]
    firing = np.flatnonzero(response.recording.spike_counts.any(axis=1))
    part = control.part(0.4, 0.8, "Looking for responses")
    p_response, q_response = (x[:, 0] for x in run_test(response, firing, alpha, seed, part))

    early: list[str] = []
    if response.baseline:
        before = Discrimination(recording.with_window(*response.baseline), design)
        part = control.part(0.8, 0.9, "Looking before the onset")
        q_before = run_test(before, np.flatnonzero(q[:, 0] <= alpha), alpha, seed, part)[1]
        early = [recording.neurons[n] for n in np.flatnonzero(q_before[:, 0] <= alpha)]

    responds, descriptions = (q_response <= alpha).tolist(), []
    with control.workers((inside, response)) as workers:
        groups = in_groups(np.arange(recording.n_neurons), workers.count)
        for found in workers.map(
            describe, ([(n, codes[n], responds[n]) for n in g] for g in groups)
        ):
            descriptions += found
            share = len(descriptions) / recording.n_neurons
            control.report(Progress(0.9 + 0.1 * share, "Measuring the responses"))
    rates = recording.spike_counts.mean(axis=1) / recording.duration
    table = tuple(
        NeuronCoding(
            neuron=recording.neurons[n],
            discriminative=bool(codes[n]),
            code=codes[n],
            p_value=float(p[n, 0]),
            q_value=float(q[n, 0]),
            responsive=responds[n],
            responsive_p_value=float(p_response[n]),
            responsive_q_value=float(q_response[n]),
            effect_size=max(description.rate_effect, description.timing_effect),
            rate=float(rates[n]),
            **vars(description),
        )
        for n, description in enumerate(descriptions)
    )
    return CodingResult(
        discriminative=tuple(row.neuron for row in table if row.discriminative),
        responsive=tuple(row.neuron for row in table if row.responsive),
        table=table,
        baseline=response.baseline,
        notes=tuple(sentences.notes(recording, design, alpha, table, early)),
        settings=settings,
        seconds=time.perf_counter() - started,
        design=design,
    )


def _code(p: FloatArray, q: FloatArray, alpha: float) -> str | None:
    """Name a neuron's code from its p- and q-values for both together, rate, and timing.

    Timing is named only if it is significant alone. Rate, the plainer claim, is also named if it is
    merely the clearer of the two.
    """
    if q[0] > alpha:
        return None
    if q[2] <= alpha:
        return "rate and timing" if q[1] <= alpha else "timing"
    return "rate" if q[1] <= alpha or p[1] <= p[2] else "unclear"


def _require_trials(recording: Recording) -> None:
    if recording.n_trials < 2:
        raise InputError("Testing a neuron needs several trials, but this recording has one.")


class Coding(Analysis[CodingSettings, CodingResult]):
    title, command, function = "Coding neurons", "coding", "coding_neurons"
    purpose = "Every neuron is tested by itself: does it respond, and tell the stimuli apart?"
    settings_type, result_type = CodingSettings, CodingResult
    stored = {
        "coding-settings": CodingSettings,
        "coding-result": CodingResult,
        "neuron-coding": NeuronCoding,
    }
    run = staticmethod(run)
    answer, basis = staticmethod(sentences.answer), staticmethod(sentences.basis)

    def estimate_seconds(
        self, recording: Recording, settings: CodingSettings, threads: int
    ) -> float:
        _require_trials(recording)
        Design.of(recording, settings.shuffle)  # refuses blocks that the recording lacks
        draw = 1e-9 * (400 + 5 * recording.n_trials + 60 * len(recording.stimuli))
        return (
            0.05 + seconds_here(recording.n_neurons * (1.5 * USUAL_DRAWS * draw + 1e-3)) / threads
        )

    def json_fields(self, recording: Recording, result: CodingResult) -> dict[str, Any]:
        return {
            "discriminative": result.discriminative,
            "responsive": result.responsive,
            "baseline": result.baseline,
            "table": [asdict(row) for row in result.table],
        }


CODING = Coding()
