"""The inputs and read options of every command that reads a recording."""

import argparse
from dataclasses import fields

import subpop_core as subpop
from subpop_core.base.advice import flag, split_at_commas
from subpop_core.readers.options import ReadOptions


def add_read_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="files, a folder, a zip or a DANDI address"
    )
    group = parser.add_argument_group("read options")
    special: dict[str, dict] = {
        "window": {"type": float, "nargs": 2, "metavar": ("START", "STOP")},
        "sampling_rate": {"type": float},
        "bin_width": {"type": float},
        "repetitions": {"type": int},
        "bins": {"type": int},
        "zero": {"type": float},
        "where": {"action": "append"},
        "neurons": {"type": split_at_commas},
        "stimuli": {"type": split_at_commas},
    }
    for option in fields(ReadOptions):
        blank, own = option.metadata["blank"], special.get(option.name, {})
        usual: dict = {"metavar": blank} if blank else {"action": "store_true"}
        group.add_argument(flag(option.name), help=option.metadata["hint"], **usual | own)


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})


def read_recording(args: argparse.Namespace) -> subpop.Recording:
    return subpop.read(args.inputs, **read_options(args).given())
