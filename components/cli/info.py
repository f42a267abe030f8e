"""`subpop info`."""

import argparse
import json
import sys
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from subpop_core import Recording
from subpop_core.base.advice import for_terminal
from subpop_core.base.wording import listed
from subpop_core.recording.health.api import health
from subpop_core.recording.health.findings import ALL_CLEAR, sentences
from subpop_core.recording.naming import spoken_question

from ..report.result_json import question_record
from .read_options import add_read_options, read_recording


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "info", help="say what a recording holds", description="Say what a recording holds."
    )
    add_read_options(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    recording = read_recording(args)
    print_notes(recording.notes)
    print(json.dumps(_record(recording)) if args.json else _description(recording))


def print_notes(notes: Iterable[str], kind: str = "Note") -> None:
    for note in notes:
        print(f"{kind}: {for_terminal(note)}", file=sys.stderr)


def _record(recording: Recording) -> dict[str, Any]:
    """Scripts read these keys, so none may be renamed or removed."""
    return {
        "neurons": list(recording.neurons),
        "stimuli": list(recording.stimuli),
        "trials": recording.n_trials,
        "spikes": recording.n_spikes,
        "window": list(recording.window),
        "notes": list(map(for_terminal, recording.notes)),
        "repetitions": recording.repetitions.tolist(),
        "checksum": recording.checksum(),
        **question_record(recording),
        "trial_columns": list(recording.trial_columns),
        "events": _median_times(recording),
        "health": [asdict(finding) for finding in health(recording)],
    }


def _median_times(recording: Recording) -> dict[str, float]:
    times = {name: own[np.isfinite(own)] for name, own in recording.event_times.items()}
    return {name: round(float(np.median(own)), 6) for name, own in times.items() if len(own)}


def _description(recording: Recording) -> str:
    stimuli = [
        f"{label} ({count})"
        for label, count in zip(recording.stimuli, recording.repetitions, strict=True)
    ]
    lines = [
        recording.summary(),
        f"Neurons: {listed(recording.neurons, 30)}",
        f"Stimuli (trials): {listed(stimuli, 30)}",
    ]
    if question := spoken_question(recording):
        lines.insert(1, f"Decoding: {question}")
    if events := _median_times(recording):
        lines.append(f"Events (median): {listed(f'{n} ({t:.3g} s)' for n, t in events.items())}")
    if recording.trial_columns:
        lines.append(f"Known of each trial: {listed(recording.trial_columns, 30)}")
    if recording.metadata:
        lines.append(f"Known of each neuron: {listed(recording.metadata, 30)}")
    found = sentences(health(recording))
    lines.append(f"Health: {'' if found else ALL_CLEAR}".strip())
    return "\n".join([*lines, *(f"  {sentence}" for sentence in found)])
