"""The checks that a search's answer needs. The runner queues them, so no page has to be open."""

import logging
import time
from dataclasses import replace
from typing import Any

from subpop_core import InputError, Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.validation.finding import neuron_tests_for, own_coding
from subpop_core.validation.settings import ValidationSettings

from ..store.records import RunRecord, new_id
from ..store.workspace import Workspace
from .run_queue import RunQueue

log = logging.getLogger("subpop")

SLIDING_SECONDS = 2.0  # a validation that stays this quick with sliding windows gets them


def queue_checks(workspace: Workspace, run: RunRecord, recording: Recording, result: Any) -> None:
    """Call it before the run is marked done, so that it never looks finished without them."""
    if not (run.checks_within and (best := winner(result))):
        return
    plain = ValidationSettings.of(best, seed=best.settings.seed)
    ways = [(replace(plain, sliding=True), SLIDING_SECONDS), (plain, run.checks_within)]
    neurons = [] if own_coding(best) else [(neuron_tests_for(plain), run.checks_within)]
    for choices in (neurons, ways):
        try:
            _queue_first_affordable(workspace, run, recording, choices)
        except InputError as refusal:  # the page offers what is missing
            log.info("run %s goes without a check: %s", run.id, refusal)
        except Exception:  # which must not cost the search its result
            log.exception("a check of run %s could not be queued", run.id)


def _queue_first_affordable(
    workspace: Workspace, run: RunRecord, recording: Recording, choices: list[Any]
) -> None:
    for settings, most in choices:
        analysis = analysis_of(settings)
        seconds = float(analysis.estimate_seconds(recording, settings, workspace.limits.threads))
        if seconds > min(most, run.checks_within, workspace.limits.time_limit):
            continue
        with workspace.lock():
            if not (parent := workspace.runs.find(run.id)):  # deleted meanwhile
                return
            who = parent.owner, analysis.title, time.time(), parent.requester
            check = RunRecord(new_id(run.id), *who, run.recording_id, settings, seconds, run.id)
            RunQueue(workspace).add(replace(check, question=run.question))
        return
