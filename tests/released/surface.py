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
from functools import cache
from pathlib import Path

import numpy as np

import subpop_core as subpop
from subpop_core.distances.catalog import DISTANCES
from subpop_core.distances.warm_up import warm_up
from subpop_core.recording.model import Credit
from subpop_core.simulation.presets import PRESETS
from subpop_dashboard.cli.main import build_parser, main
from subpop_dashboard.pages.router import PAGES
from subpop_dashboard.server.application import create_app
from subpop_dashboard.server.settings import OPTIONS, read_settings

# Sentences may be reworded, and a version number moves on.
_SENTENCES = {"notes", "warnings", "verdict", "size_verdict", "explanation", "selection", "text"}
_WORDING = _SENTENCES | {"version"}
# What rests on the mixed code's read-out may be corrected, so only its keys and types are pinned.
_FROM_READ_OUT = {"others", "better", "timing"}
_BY_NEURON = {"stand_ins", "information"}
_LONGEST_LIST = 12
_COMMANDS = (
    "info pool.csv --window 0 1",
    "sp pool.csv --window 0 1 --validate",
    "sp pool.csv --window 0.3 1 --algorithm annealing --seed 3 --distance isi --validate",
    "sp pool.csv --window 0 1 --algorithm top-down --sliding",
    "sp pool.csv --window 0 1 --algorithm bottom-up --distance van-rossum:tau=0.02",
    "ll lines.csv --window 0 1 --sliding",
    "ll lines.csv --window 0 1 --test permutation --keep 2 --seed 2 --validate",
    "info planted.csv --window -0.5 1",
    "info planted.csv --window 0 1 --where context=dark --neurons 1,2,6,7 --leave-out flagged",
    "info planted.csv --window 0 1 --stimulus context",
    "info saved.csv.gz --window 0 1",
    "info planted.csv saved.nwb --window 0 1 --sessions --repetitions 10",
    "coding planted.csv --window 0 1",
    "coding lines.csv --window 0 1 --alpha 0.1 --shuffle trials --seed 2",
)
_MIXED = "mixed planted.csv --window 0 1 --validate --sliding --test-where context=dark"
_TIME = "time planted.csv --window -0.5 1 --width 0.25 --step 0.25 --permutations 99"
_GROUPS = "groups planted.csv --window 0 1 --by area"
_BEATEN = "sp rates.csv --window 0 1 --algorithm top-down --validate"  # by the mixed code
_READ_OUT_COMMANDS = (_MIXED, _TIME, _GROUPS, _BEATEN)


def calls():
    """Each public function and method, with its arguments in order and their defaults."""
    found = {"warm_up": warm_up, "InputError": subpop.InputError}
    owners = [(subpop, subpop.__all__), (subpop.figures, subpop.figures.__all__)]
    owners += [(kind, _public(kind)) for kind in _result_types() if kind.__name__ in subpop.__all__]
    for owner, names in owners:
        for name in names:
            if inspect.isroutine(value := getattr(owner, name, None)) or value is subpop.Recording:
                found[f"{owner.__name__.rpartition('.')[2]}.{name}"] = value
    return {name: _arguments(function) for name, function in found.items()}


def attributes():
    """The names in the two public modules, and on everything that their functions give back."""
    found = {"subpop": sorted(subpop.__all__), "figures": sorted(subpop.figures.__all__)}
    found["InputError"] = sorted(set(_public(subpop.InputError(""))) - set(dir(ValueError)))
    return found | {kind.__name__: names for kind, names in _result_types().items()}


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
        "simulation parameters": [f.name for f in dataclasses.fields(PRESETS["noise"].settings)],
    }


def answers():
    """Seeded simulations, and what the commands print for them with `--json`."""
    found = {f"simulate {name}": subpop.simulate(name, 1).checksum() for name in PRESETS}
    return found | {command: _numbers(_json()[command]) for command in _COMMANDS}


def json_types():
    """For each command that rests on the mixed code's read-out, the types at each of its keys."""
    return {command: _types(_json()[command]) for command in _READ_OUT_COMMANDS}


def planted_answers():
    """What any correct version finds in `_write_planted`'s recording."""
    mixed, course, groups = (_json()[command] for command in (_MIXED, _TIME, _GROUPS))
    check = mixed["validation"]
    inputs = ("settings", "window", "checksum")
    return {
        _MIXED: {key: mixed[key] for key in (*inputs, "neurons", "lines")}
        | {"validation": {key: check[key] for key in ("conclusion", "chance", "accuracy")}}
        | {
            direction: {key: mixed[direction][key] for key in ("neurons", "tested_trials")}
            for direction in ("transfer", "reverse_transfer")
        },
        _TIME: {key: course[key] for key in (*inputs, "times", "chance", "neurons")}
        | {"significant while it codes": course["significant"][-2:]},
        _GROUPS: {key: groups[key] for key in (*inputs, "by", "chance", "selected")}
        | {"better": groups["differences"][0]["first"]},
    }


PARTS = (calls, attributes, flags, server, answers, json_types, planted_answers)


def _write_planted(path):
    """Neuron 1 alone tells left from right, from 0.5 s on. Neuron 7 is a duplicate of neuron 6."""
    rng = np.random.RandomState(0)  # NumPy keeps this generator's numbers the same for ever
    lines = ["neuron,area,stimulus,trial,context,time"]
    for trial, side in enumerate(rng.permutation(["left", "right"] * 20), 1):
        trains = [rng.uniform(-0.5, 1, rng.poisson(15)) for _ in range(6)]
        trains[0] = np.append(trains[0], rng.uniform(0.5, 1, 40 * (side == "left")))
        context = ("dark", "light")[trial % 2]
        for neuron, train in enumerate([*trains, trains[5]], 1):
            area = "V1" if neuron <= 3 else "M1"
            lines += [f"{neuron},{area},{side},{trial},{context},{t:.5f}" for t in np.sort(train)]
    Path(path).write_text("\n".join(lines) + "\n")


@cache
def _json():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _printed("simulate seven-neurons --seed 1 --set noise=0.5 -o pool.csv")
        _printed("simulate cars-and-ships --seed 1 --set noise=0.4 -o lines.csv")
        _printed("simulate rate-code --seed 1 -o rates.csv")
        _write_planted("planted.csv")
        for saved in ("saved.csv.gz", "saved.nwb"):
            _printed(f"convert planted.csv --window 0 1 --neurons 1,2 -o {saved}")
        return {c: json.loads(_printed(f"{c} --json")) for c in _COMMANDS + _READ_OUT_COMMANDS}


@cache
def _result_types():
    """The public names of each class that is, or is part of, what a public function gives back."""
    pool = subpop.simulate("seven-neurons", 1)
    algorithms = ("brute-force", "top-down", "annealing")
    results = [subpop.summed_population(pool, algorithm) for algorithm in algorithms]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _write_planted("planted.csv")
        planted = subpop.read("planted.csv", window=(0, 1))
    mixed = subpop.mixed_code(planted, test_where="context=dark")
    rates = subpop.simulate("rate-code", 1)
    seen, found = [], {}
    _add_types(
        (
            pool,
            subpop.distance_profile(pool, 0, 1),
            *results,
            subpop.labeled_line(pool, progress=seen.append),
            seen[0],
            subpop.validate(pool, results[1], sliding=True),
            subpop.validate(rates, subpop.summed_population(rates, "top-down")),  # a better code
            mixed,
            mixed.read_out(),
            subpop.coding_neurons(planted),
            subpop.time_course(planted, width=0.25, step=0.25, permutations=19),
            subpop.compare_groups(planted, "area"),
            subpop.health(planted),
            subpop.pseudo_population([planted, planted.select(["1"])]),
            Credit("DANDI:000006", "draft"),  # only an archive gives one
        ),
        found,
    )
    return found


def _public(value):
    return [name for name in dir(value) if name[0] != "_"]


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def _add_types(value, found):
    if isinstance(value, tuple):
        for item in value:
            _add_types(item, found)
    elif dataclasses.is_dataclass(value):
        found[type(value)] = _public(value)
        for field in dataclasses.fields(value):
            if field.name[0] != "_":
                _add_types(getattr(value, field.name), found)


def _printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(command.split()) == 0
    return output.getvalue()


def _numbers(value):
    if isinstance(value, dict):
        return {
            key: type(item).__name__ if key in _WORDING else _numbers(item)
            for key, item in value.items()
            if key not in _FROM_READ_OUT
        }
    return [_numbers(item) for item in value[:_LONGEST_LIST]] if isinstance(value, list) else value


def _types(record):
    """The type at each path, such as "groups[].name". Null says only that the key is there."""
    found = {}

    def add(value, path):
        kind = "number" if type(value) in (int, float) else type(value).__name__
        if value is not None or path not in found:
            found[path] = None if value is None else kind
        name = path.rpartition(".")[2]
        if isinstance(value, list) and name not in _WORDING:
            for item in value:
                add(item, f"{path}[]")
        elif isinstance(value, dict):
            for key, item in value.items():
                add(item, f"{path}[]" if name in _BY_NEURON else f"{path}.{key}")

    add(record, "")
    return found


if __name__ == "__main__":
    lines = [
        f'"{part.__name__}": {{\n'
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in part().items())
        + "\n}"
        for part in PARTS
    ]
    with Path(__file__).with_name(f"{sys.argv[1]}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
