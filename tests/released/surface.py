"""What this version offers to programs, as plain data.

`python -m tests.released.surface COMMIT`, run on a release, freezes it beside this file. A frozen
file is never rewritten.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import subpop_core as subpop
from subpop_core.distances.catalog import DISTANCES
from subpop_core.distances.warm_up import warm_up
from subpop_core.simulation.presets import PRESETS
from subpop_dashboard.cli.main import build_parser, main
from subpop_dashboard.pages.router import PAGES
from subpop_dashboard.server.application import create_app
from subpop_dashboard.server.settings import OPTIONS, read_settings

# Sentences may be reworded, and a version number moves on.
_WORDING = {"notes", "warnings", "verdict", "size_verdict", "explanation", "selection", "version"}
_LONGEST_LIST = 12
_COMMANDS = (
    "info pool.csv --window 0 1",
    "sp pool.csv --window 0 1 --validate",
    "sp pool.csv --window 0.3 1 --algorithm annealing --seed 3 --distance isi --validate",
    "sp pool.csv --window 0 1 --algorithm top-down --sliding",
    "sp pool.csv --window 0 1 --algorithm bottom-up --distance van-rossum:tau=0.02",
    "ll lines.csv --window 0 1 --sliding",
    "ll lines.csv --window 0 1 --test permutation --keep 2 --seed 2 --validate",
)


def calls():
    """Each public function and method, with its arguments in order and their defaults."""
    found = {"warm_up": warm_up, "InputError": subpop.InputError}
    for owner, names in (
        (subpop, subpop.__all__),
        (subpop.figures, subpop.figures.__all__),
        (subpop.Recording, [name for name in vars(subpop.Recording) if name[0] != "_"]),
    ):
        for name in names:
            if inspect.isroutine(value := getattr(owner, name)) or value is subpop.Recording:
                found[f"{owner.__name__.rpartition('.')[2]}.{name}"] = value
    return {name: _arguments(function) for name, function in found.items()}


def attributes():
    """The names in the two public modules, and on everything that their functions give back."""
    recording = subpop.simulate("seven-neurons", 1)
    algorithms = ("brute-force", "top-down", "annealing")
    results = [subpop.summed_population(recording, algorithm) for algorithm in algorithms]
    seen = []
    subpop.labeled_line(recording, progress=seen.append)
    found = {"subpop": sorted(subpop.__all__), "figures": sorted(subpop.figures.__all__)}
    for value in (
        recording,
        subpop.distance_profile(recording, 0, 1),
        *results,
        subpop.labeled_line(recording),
        subpop.validate(recording, results[1], sliding=True),
        seen[0],
    ):
        _add_attributes(value, found)
    return found


def flags():
    """Each command's flags, with their defaults and the number of values that they take."""
    [commands] = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            flag: repr((action.default, action.nargs, action.required))
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in commands.choices.items()
    }


def server():
    with tempfile.TemporaryDirectory() as workspace:
        rules = create_app(read_settings({"workspace": workspace}, {})).server.url_map.iter_rules()
    return {
        "routes": sorted(
            f"{method} {rule}"
            for rule in rules
            for method in rule.methods - {"HEAD", "OPTIONS"}
            if not str(rule).startswith("/_")
        ),
        "pages": sorted(PAGES),
        "variables": sorted(option.variable for option in OPTIONS),
        "distances": sorted(DISTANCES),
    }


def answers():
    """Seeded simulations, and what the commands print for them with `--json`."""
    found = {f"simulate {name}": subpop.simulate(name, 1).checksum() for name in PRESETS}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _printed("simulate seven-neurons --seed 1 --set noise=0.5 -o pool.csv")
        _printed("simulate cars-and-ships --seed 1 --set noise=0.4 -o lines.csv")
        return found | {c: _numbers(json.loads(_printed(f"{c} --json"))) for c in _COMMANDS}


PARTS = (calls, attributes, flags, server, answers)


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def _add_attributes(value, found):
    if isinstance(value, tuple):
        for item in value:
            _add_attributes(item, found)
    elif dataclasses.is_dataclass(value):
        found[type(value).__name__] = [name for name in dir(value) if name[0] != "_"]
        for field in dataclasses.fields(value):
            _add_attributes(getattr(value, field.name), found)


def _printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(command.split()) == 0
    return output.getvalue()


def _numbers(value):
    if isinstance(value, dict):
        return {k: type(v).__name__ if k in _WORDING else _numbers(v) for k, v in value.items()}
    return [_numbers(item) for item in value[:_LONGEST_LIST]] if isinstance(value, list) else value


if __name__ == "__main__":
    lines = [
        f'"{part.__name__}": {{\n'
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in part().items())
        + "\n}"
        for part in PARTS
    ]
    with Path(__file__).with_name(f"{sys.argv[1]}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
