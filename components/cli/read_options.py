"""The inputs and read options of every command that reads a recording."""

import argparse
import re
from dataclasses import fields

import subpop_core as subpop
from subpop_core.readers.options import CHOICES, ReadOptions, flag

_OPTIONS = (
    ("time_unit", "", "of times whose file states no unit (default: s)"),
    ("sampling_rate", "HZ", "spike times are sample numbers at this rate"),
    ("bin_width", "SECONDS", "of a matrix of zeros and ones"),
    ("events", "FILE", "a table with one row a trial: its onset and stimulus"),
    ("table", "NAME", "the NWB interval table, sheet or MATLAB struct to use"),
    ("align", "COLUMN[+COLUMN]", "the column or trigger channel that gives time 0"),
    ("stimulus", "COLUMN", "the column that names the stimulus; A+B combines two"),
    ("where", "COLUMN=VALUE", "keep matching trials or neurons; also !=, <, >; repeatable"),
    ("variable", "NAME", "the MATLAB variable that holds the spikes"),
    ("neurons", "A,B", "keep only these neurons"),
    ("stimuli", "A,B", "keep only these stimuli"),
    ("neuron_column", "COLUMN", "where the header does not tell; A+B combines two"),
    ("trial_column", "COLUMN", "where the header does not tell; A+B combines two"),
    ("time_column", "COLUMN", "where the header does not tell"),
    ("layout", "ORDER", "of unlabelled trains, slowest first: neuron=2,stimulus=4,repetition"),
    ("event_unit", "", "of the onsets, where it differs from the spikes'"),
    ("missing_trials", "", "what a trial number without any row means"),
    ("unobserved", "", "what to leave out when a neuron was not recorded in a trial"),
    ("encoding", "NAME", "of text files, such as cp1252 (default: detected)"),
)


def add_read_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="files, a folder or a zip")
    group = parser.add_argument_group("read options")
    group.add_argument(
        "--window",
        nargs=2,
        type=float,
        metavar=("START", "STOP"),
        help="seconds from the alignment",
    )
    special: dict[str, dict] = {
        "sampling_rate": {"type": float},
        "bin_width": {"type": float},
        "where": {"action": "append"},
        "neurons": {"type": _labels},
        "stimuli": {"type": _labels},
    }
    for name, value, meaning in _OPTIONS:
        metavar = value or "|".join(CHOICES[name])
        group.add_argument(flag(name), metavar=metavar, help=meaning, **special.get(name, {}))


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})


def read_recording(args: argparse.Namespace) -> subpop.Recording:
    return subpop.read(args.inputs, **read_options(args).given())


def _labels(text: str) -> list[str]:
    r"""Split at commas; `\,` is a comma inside a label."""
    parts = re.split(r"(?<!\\),", text)
    return [part.strip().replace(r"\,", ",") for part in parts if part.strip()]
