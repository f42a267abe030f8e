"""Parse the command line, run one command, and turn bad input into exit status 2."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from subpop_core import InputError, __version__
from subpop_core.base.advice import for_terminal

from . import convert, info, serve, simulate


def build_parser(command: str = "") -> argparse.ArgumentParser:
    """For one command; the analyses load numba, which the other commands can do without."""
    parser = argparse.ArgumentParser(
        prog="subpop",
        description="Find the neurons that tell stimuli apart, and check the answer.",
    )
    parser.add_argument("--version", action="version", version=f"subpop {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (serve, simulate, info, convert):
        module.register(commands)
    if command not in (*commands.choices, "--version"):
        # A small search is mostly imports, and a third of those is the garbage collector's time.
        gc.set_threshold(50_000, 20, 100)
        atexit.register(gc.freeze)
        from . import analysis_options

        analysis_options.register(commands)
    for each in commands.choices.values():
        each.allow_abbrev = False  # a later flag could make a script's abbreviation ambiguous
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for labels that a console cannot show
    arguments = sys.argv[1:] if arguments is None else arguments
    args = build_parser(arguments[0] if arguments else "").parse_args(arguments)
    try:
        args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `subpop coding ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or it fails again at exit
        return 141
    except InputError as error:
        print(f"subpop: {for_terminal(error.message)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("subpop: out of memory. Keep fewer neurons or trials.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("subpop: stopped.", file=sys.stderr)
        return 130
    return 0
