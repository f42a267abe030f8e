"""Run an analysis for the command line, and print its answer."""

import argparse
import json
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import subpop_core as subpop
from subpop_core.base.wording import listed
from subpop_core.decoding.design import check_shuffle
from subpop_core.execution.control import Control

from ..report.result_json import result_record
from ..report.validation import validation_lines
from ..workspace.store.origins import read_from
from .info import print_notes
from .progress_bar import watched
from .read_options import read_options, read_recording
from .report_file import check_report_path, write_report

_ROWS_SHOWN = 30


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
    with watched(machine) as control:
        result = analysis.run(recording, settings, control)
    print_notes(result.notes)

    validation = None
    if analysis.selects and (args.validate or args.sliding):
        with watched(machine) as control:
            asked = {name: getattr(args, name) for name in ("seed", "sliding", "shuffle")}
            validation = subpop.validate(recording, result, **asked, **vars(control))
        print_notes(validation.warnings, "Warning")

    _print_answer(args, recording, result, validation)
    if args.report is not None:  # last, so that a full disk cannot cost the answer
        from ..report.document import report_html  # plotly takes long to import

        origin = read_from(args.inputs, read_options(args), recording)
        name = listed((Path(source).name or source for source in args.inputs), 3)
        write_report(args.report, report_html(name, origin, recording, result, validation))
        print(f"Wrote {args.report}.", file=sys.stderr)


def _print_answer(
    args: argparse.Namespace, recording: subpop.Recording, result: Any, validation: Any
) -> None:
    if args.json:
        print(json.dumps(result_record(recording, result, validation)))
        return
    print(args.analysis.answer(recording, result))
    print(args.analysis.basis(recording, result))
    if not args.analysis.selects:
        _print_table(recording, result)
        return
    print(f"Selected: {', '.join(result.neurons) or 'none'}")
    if validation is None:
        print("Not validated: add --validate to check it.")
        return
    print("", *validation_lines(recording, result.performance, validation), sep="\n")


def _print_table(recording: subpop.Recording, result: Any) -> None:
    from ..kinds.catalog import view_of  # plotly takes long to import

    if (table := view_of(result).table(recording, result)) is None:
        return
    rows = [table.header, *table.rows[:_ROWS_SHOWN]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print("", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), sep="\n")
    if len(table.rows) > _ROWS_SHOWN:
        print(f"And {len(table.rows) - _ROWS_SHOWN:,} more: --json and --report have them all.")
