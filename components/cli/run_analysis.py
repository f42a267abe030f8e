"""Run an analysis for the command line, and print its answer."""

import argparse
import json
import sys
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import subpop_core as subpop
from subpop_core.base.wording import listed
from subpop_core.execution.control import Control
from subpop_core.inference.design import check_shuffle
from subpop_core.neurons.api import CODING
from subpop_core.neurons.results import CodingResult
from subpop_core.recording.naming import spoken_question
from subpop_core.validation.api import VALIDATION
from subpop_core.validation.finding import finding, neuron_tests_for, own_coding
from subpop_core.validation.settings import ValidationSettings

from ..report.result_json import result_record
from ..report.validation import validation_lines
from ..workspace.store.origins import read_from
from .info import print_notes
from .progress_bar import state_estimate, watched
from .read_options import read_options, read_recording
from .report_file import check_report_path, write_report

_ROWS_SHOWN = 30
_LARGE_CLUSTER = 1024  # threads


def run_analysis(args: argparse.Namespace) -> None:
    analysis, settings_type = args.analysis, args.analysis.settings_type
    settings = settings_type(**{f.name: getattr(args, f.name) for f in fields(settings_type)})
    machine = Control(threads=args.threads, scheduler=args.scheduler)
    if analysis.selects:
        check_shuffle(args.shuffle)
    if args.report is not None:
        check_report_path(args.report)
    recording = read_recording(args)
    print_notes(recording.notes)
    validating = analysis.selects and (args.validate or args.sliding)
    seconds = None
    if not args.scheduler:
        seconds = analysis.estimate_seconds(recording, settings, machine.thread_count)
    checking = _validation_seconds(args, recording, settings, machine) if validating else None
    state_estimate(analysis.run_title(settings), seconds)
    state_estimate("Validation", checking)
    with watched(machine, seconds) as control:
        result = analysis.run(recording, settings, control)
    print_notes(result.notes)

    validation = coding = None
    if not args.json:
        _print_answer(args, recording, result)
    try:
        if validating:
            with watched(machine, checking) as control:
                planned = ValidationSettings.of(result, **_asked(args))
                validation = VALIDATION.run(recording, planned, control)
                coding = _coding(recording, result, planned, control)
            print_notes(validation.warnings, "Warning")
    finally:  # whatever stops the validation, the answer is kept
        if args.json:
            print(json.dumps(result_record(recording, result, validation, coding)))
    if validation and not args.json:
        found = finding(recording, result, validation, coding)
        print("", *validation_lines(recording, result, validation, found), sep="\n")
    elif analysis.selects and not args.json:
        print("Not validated: add --validate to check it.")

    if args.report is not None:  # last, so that a full disk cannot cost the answer
        from ..report.document import report_html  # plotly takes long to import

        origin = read_from(args.inputs, read_options(args), recording)
        name = listed((Path(source).name or source for source in args.inputs), 3)
        write_report(args.report, report_html(name, origin, recording, result, validation, coding))
        print(f"Wrote {args.report}.", file=sys.stderr)


def _coding(
    recording: subpop.Recording, result: Any, validation: ValidationSettings, control: Control
) -> CodingResult | None:
    """Return the tests of single neurons that go with a validation, unless they cannot be had."""
    with suppress(subpop.InputError):
        return own_coding(result) or CODING.run(recording, neuron_tests_for(validation), control)
    return None


def _asked(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("seed", "sliding", "shuffle")}


def _validation_seconds(
    args: argparse.Namespace, recording: subpop.Recording, settings: Any, machine: Control
) -> float | None:
    """Refuses before the search what validation would refuse after it."""
    search = args.analysis.settings_as_run(recording, settings)
    threads = _LARGE_CLUSTER if args.scheduler else machine.thread_count
    try:
        planned = ValidationSettings(search, (), **_asked(args))
        seconds = VALIDATION.estimate_seconds(recording, planned, threads)
    except subpop.InputError as error:
        raise subpop.InputError(
            "This search could not be validated, so it was not started. " + error.message
        ) from None
    return None if args.scheduler else seconds


def _print_answer(args: argparse.Namespace, recording: subpop.Recording, result: Any) -> None:
    if question := spoken_question(recording):
        print(f"Decoding {question}:")
    print(args.analysis.answer(recording, result))
    print(args.analysis.basis(recording, result))
    if args.analysis.selects:
        print(f"Selected: {', '.join(result.neurons) or 'none'}", flush=True)
    else:
        _print_table(recording, result)


def _print_table(recording: subpop.Recording, result: Any) -> None:
    from ..kinds.catalog import view_of  # plotly takes long to import

    if (table := view_of(result).table(recording, result)) is None:
        return
    rows = [table.header, *table.rows[:_ROWS_SHOWN]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print("", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), sep="\n")
    if len(table.rows) > _ROWS_SHOWN:
        print(f"And {len(table.rows) - _ROWS_SHOWN:,} more: --json and --report have them all.")
