"""`subpop simulate`."""

import argparse
import json
import sys
from typing import Any

import subpop_core as subpop
from subpop_core.simulation.presets import PRESETS


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="write a simulated recording",
        description="Write a simulated recording.",
        epilog="presets:\n"
        + "\n".join(f"  {name:<18}{preset.description}" for name, preset in PRESETS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("preset", metavar="PRESET", help="one of the presets below")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="fixes the random spikes (default: 0)"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter to a JSON value, as in jitter=0.005 or collectives=[4,2]",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="a .csv or .nwb file to write"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    changes = dict(map(_change, args.set))
    if reserved := changes.keys() & {"preset", "seed"}:
        raise subpop.InputError(f"{reserved.pop()} has an argument of its own, not --set.")
    recording = subpop.simulate(args.preset, seed=args.seed, **changes)
    subpop.write(recording, args.output)
    print(f"Wrote {args.output}: {recording.summary()}.", file=sys.stderr)


def _change(assignment: str) -> tuple[str, Any]:
    name, _, value = assignment.partition("=")
    try:
        return name.strip().replace("-", "_"), json.loads(value)
    except ValueError:
        raise subpop.InputError(
            f"--set takes NAME=VALUE with a number, true, false or a list; got {assignment!r}."
        ) from None
