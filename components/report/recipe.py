"""The commands and the Python lines that repeat a run."""

import json
from dataclasses import dataclass, fields, replace
from typing import Any

from subpop_core import Recording
from subpop_core.analyses import analysis_of, winner
from subpop_core.base.advice import arguments, shell_line
from subpop_core.readers.dandi.address import is_address
from subpop_core.readers.options import ReadOptions
from subpop_core.recording.conditions import in_turn, parse_condition
from subpop_core.recording.trials import SOURCE_ZERO, STIMULUS
from subpop_core.validation.settings import ValidationSettings, shuffling

from ..workspace.store.origins import Asked, FromFiles, Joined, Origin, Simulated

_ALWAYS_NAMED = ("algorithm", "test", "seed")
_LONGEST_LINE = 88


@dataclass(frozen=True)
class Recipe:
    """`shell` and `python` each stand alone. The Python lines leave the answer in `result`."""

    shell: str
    python: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Source:
    """How to come by the recording: commands to run first, a search's arguments, and a call."""

    commands: list[list[str]]
    arguments: list[str]
    call: str
    note: str = ""


def recipe(
    origin: Origin | None,
    recording: Recording,
    result: Any,
    validation: ValidationSettings | None = None,
) -> Recipe:
    source = _source(origin, recording)
    searches = analysis_of(result).searches(result) or (result,)
    best = winner(result) or result
    notes = [source.note]
    commands = [_command(search, source) for search in searches]
    lines = ["import subpop_core as subpop", "", source.call]
    if len(searches) > 1:
        lines += ["results = [", *(f"    {_search(search)}," for search in searches), "]"]
        lines.append(f"result = results[{searches.index(best)}]")
    else:
        lines.append(_search(best, "result = "))
    lines.append("print(result.neurons, result.performance)" if winner(result) else "print(result)")
    if validation:
        chosen = _changed(validation, skip=("search", "neurons", "design", "own_folds"))
        lines += [_call("check = subpop.validate", _Name("recording"), _Name("result"), **chosen)]
        lines += ["print(check.verdict)"]
        own = getattr(best.settings, "shuffle", None)  # one flag serves the search and its check
        alike = validation.seed == best.settings.seed and own in (None, shuffling(validation))
        if alike and "folds" not in chosen:
            commands[searches.index(best)] += ["--validate", *["--sliding"] * validation.sliding]
            if own is None and "shuffle" in chosen:
                commands[searches.index(best)] += ["--shuffle", validation.shuffle]
        else:
            notes.append("Only the Python lines repeat the validation with the settings it had.")
    if getattr(best, "cancelled", False):
        notes.append("This search was stopped early. These run it to its end, and may do better.")
    shell = "\n".join(map(shell_line, [*source.commands, *commands]))
    return Recipe(shell, "\n".join(lines), tuple(filter(None, notes)))


def _source(origin: Origin | None, recording: Recording, name: str = "recording") -> _Source:
    whole = ReadOptions(window=recording.window)
    if isinstance(origin, Joined):
        return _joined(origin, recording)
    if isinstance(origin, Asked) and origin.source:
        return _asked(origin, recording, name)
    if isinstance(origin, Simulated):
        preset, seed, changes = origin.preset, origin.seed, origin.changes
        command = ["subpop", "simulate", preset, "--seed", str(seed)]
        for name, value in changes.items():
            command += ["--set", f"{name}={json.dumps(value, separators=(',', ':'))}"]
        file = f"{preset}-{seed}.csv"
        call = _call("recording = subpop.simulate", preset, seed=seed, **changes)
        return _Source([[*command, "-o", file]], [file, *whole.arguments()], call)
    if isinstance(origin, FromFiles):
        files, options = list(origin.files), origin.options
        note = "Run either in the folder that holds your files." * (not all(map(is_address, files)))
    else:
        files, options = [f"{name}.csv"], whole
        note = f"First download the recording as a table, and name it {name}.csv."
    call = _call(
        "recording = subpop.read", files if len(files) > 1 else files[0], **options.given()
    )
    paths = [f"./{name}" if name.startswith("-") else name for name in files]
    return _Source([], [*paths, *options.arguments()], call, note)


def _asked(origin: Asked, recording: Recording, name: str) -> _Source:
    """Python asks by the recording's methods. The terminal reads with other options, if it can."""
    question, source = origin.question, _source(origin.source, recording, name)
    steps: list[tuple[str, tuple[Any, ...], dict[str, Any]]] = [
        ("with_column", (g.name, dict(g.groups)), {"of": g.of}) for g in question.groupings
    ]
    # A filter may keep only trials that lack the old stimulus, so the new one comes first.
    early = question.stimulus and not (question.bins or _names_stimulus(question.where))
    if early:
        steps.append(("with_stimulus", (question.stimulus,), {}))
    if question.where:
        steps.append(("where", question.where, {}))
    if question.align or question.window:
        event = question.align or recording.alignment or SOURCE_ZERO
        steps.append(
            ("aligned_to", (event,), {"window": question.window} if question.window else {})
        )
    if (question.stimulus or question.bins) and not early:
        column = question.stimulus or recording.stimulus_column
        steps.append(("with_stimulus", (column,), {"bins": question.bins} if question.bins else {}))
    lines = [
        _call(f"recording = recording.{step}", *values, **named) for step, values, named in steps
    ]
    if origin.leave_out:
        lines.append(_call("recording = subpop.leave_out", _Name("recording"), origin.leave_out))
    call = "\n".join([source.call, *lines])
    if again := _read_again(origin, recording):
        return replace(_source(again, recording, name), call=call)
    saved = _source(None, recording, name)
    note = f"For the terminal, {saved.note[0].lower()}{saved.note[1:]} {source.note}"
    return replace(saved, call=call, note=note.strip())


def _read_again(origin: Asked, recording: Recording) -> FromFiles | None:
    """Return the files with the read options that give the recording as it was asked, if any do."""
    files, question = origin.source, origin.question
    if not (isinstance(files, FromFiles) and recording.experiment) or question.groupings:
        return None
    options, table = files.options, recording.experiment.table
    if options.sessions or options.leave_out or options.stimuli or options.zero or options.bins:
        return None
    if _names_stimulus(question.where) and STIMULUS not in table.columns:
        return None
    if not table.on_one_clock and (question.stimulus or question.align):
        # Such a file drops other rows for another column, and its times round otherwise.
        return None
    align = "+".join(table.alignment) if question.align else options.align
    if question.align and not {*(options.align or align or "").split("+")} <= table.columns.keys():
        return None  # a trigger channel gave the onsets
    options = replace(
        options,
        stimulus=question.stimulus or options.stimulus,
        bins=question.bins,
        align=align,
        window=recording.window,
        where=in_turn(options.where, question.where),
        leave_out=origin.leave_out,
    )
    return replace(files, options=options)


def _names_stimulus(where: tuple[str, ...]) -> bool:
    return any(parse_condition(one).column.lower().endswith(STIMULUS) for one in where)


def _joined(origin: Joined, recording: Recording) -> _Source:
    """Each session is read with its own options, so the terminal first saves each."""
    commands, lines, notes = [], ["sessions = {}"], []
    for name, own in origin.sessions:
        source = _source(own, recording, name)
        saving = ["subpop", "convert", *source.arguments, "-o", f"{name}.session.nwb"]
        commands += [*source.commands, saving]
        if isinstance(own, Asked):
            lines += [source.call, f"sessions[{name!r}] = recording"]
        else:
            lines.append(source.call.replace("recording", f"sessions[{name!r}]", 1))
        notes.append(source.note)
    options = ReadOptions(
        sessions=True, repetitions=origin.repetitions, match="+".join(origin.match) or None
    )
    chosen = _changed(origin, skip=("sessions", "leave_out"))
    lines.append(_call("recording = subpop.pseudo_population", _Name("sessions"), **chosen))
    if origin.leave_out:
        options = replace(options, leave_out=origin.leave_out)
        lines.append(_call("recording = subpop.leave_out", _Name("recording"), origin.leave_out))
    files = [f"{name}.session.nwb" for name, _ in origin.sessions]
    note = " ".join(filter(None, dict.fromkeys(notes)))
    return _Source(commands, [*files, *options.arguments()], "\n".join(lines), note)


def _command(result: Any, source: _Source) -> list[str]:
    words = ["subpop", analysis_of(result).command, *source.arguments]
    for name, value in _changed(result.settings).items():
        words += arguments(name, value)
    return words


def _search(result: Any, assignment: str = "") -> str:
    function = analysis_of(result).function
    return _call(f"{assignment}subpop.{function}", _Name("recording"), **_changed(result.settings))


def _changed(settings: Any, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """The settings worth naming. Each has the same name as a keyword and as a flag."""
    return {
        field.name: getattr(settings, field.name)
        for field in fields(settings)
        if field.name not in skip
        and (field.name in _ALWAYS_NAMED or getattr(settings, field.name) != field.default)
    }


@dataclass(frozen=True)
class _Name:
    """A variable, as opposed to a string."""

    name: str

    def __repr__(self) -> str:
        return self.name


def _call(function: str, /, *values: Any, **keywords: Any) -> str:
    given = [*map(repr, values), *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"{function}({', '.join(given)})"
    if len(line) <= _LONGEST_LINE:
        return line
    return "\n".join([f"{function}(", *(f"    {argument}," for argument in given), ")"])
