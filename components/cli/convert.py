"""`subpop convert`."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import subpop_core as subpop

from .info import print_notes
from .read_options import add_read_options, read_recording


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "convert",
        help="save a recording as the plain table or as NWB",
        description="Save a recording as the plain table or as NWB.",
    )
    add_read_options(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="a .csv, .csv.gz or .nwb file"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    recording = read_recording(args)
    output = Path(args.output)
    inputs = [name for name in (*args.inputs, args.events) if name and os.path.lexists(name)]
    if output.exists() and any(map(output.samefile, inputs)):
        raise subpop.InputError(
            f"{output} is also an input, and converting would lose what lies outside the window. "
            "Choose another name."
        )
    print_notes(recording.notes)
    subpop.write(recording, output)
    print(f"Wrote {output}: {recording.summary()}.", file=sys.stderr)
