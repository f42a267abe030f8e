"""Take the labels of neurons, stimuli and trials from the names of several files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from posixpath import commonpath

from ...base.advice import Advice
from ...base.wording import listed
from ..names import are_areas, are_numbered_from_one
from ..reading import Choice, Reading
from ..sources import Aligned

FROM_NAMES = ("file-name", "folder-name")
_PATTERNS = {
    "trial": r"(?i)(?<![a-z])(?:trial|rep|repetition|sweep)[-_ ]?(\d+)",
    "neuron": r"(?i)(?<![a-z])((?:neuron|unit|cell|cluster|site|channel|chan|ch|sig|n|u)"
    r"[-_ ]?\d+[a-z]?)(?![a-z\d])",
}
Told = dict[str, list[str]]  # for each role, one label a file


def stems(files: Sequence[str]) -> list[str]:
    """Return the files' names without folder and suffix, as far as they then stay distinct."""
    options = (*reversed(_parts(files)), _shortened(_plain(files)), files)
    return list(next(one for one in options if len(set(one)) == len(files) and all(one)))


def are_trials(files: Sequence[str]) -> bool:
    """Return whether every file's name has a trial number, as in trial3 or sweep_12."""
    return all(re.search(_PATTERNS["trial"], base) for base in _parts(files)[1])


def named_by_files(parts: dict[str, Aligned], reading: Reading) -> list[Aligned]:
    """Return each file's spikes with the labels that they lack taken from the file's name.

    A name such as unit3 is a neuron. Otherwise a file is a stimulus, and a folder a neuron.
    """
    files, asked = list(parts), reading.options.stimulus
    lacking = set.intersection(*(set(part.unnamed) for part in parts.values()))
    lacking -= {"stimulus"} if reading.events is not None else set()
    folders, bases = _parts(files)
    nested = 1 < len(set(bases)) < len(files)
    told = _by_patterns(files, lacking)
    if asked in FROM_NAMES or (nested and not told):
        neurons, stimuli = (bases, folders) if asked == "folder-name" else (folders, bases)
        told = {"trial": told["trial"]} if "trial" in told else {}
        if nested and "neuron" in lacking and not told:
            told["neuron"] = neurons
        if asked in FROM_NAMES or "stimulus" in lacking:
            told["stimulus"] = stimuli
    elif not told and (role := _first_open(lacking)):
        told[role] = stems(files)
    namings = () if asked in FROM_NAMES else (told.get("stimulus", []), folders, stems(files))
    areas = next((one for one in namings if len(set(one)) > 1 and are_areas(set(one))), None)
    if areas and told.get("stimulus") == areas:
        if (
            are_numbered_from_one(set(areas))
            and len({tuple(part.neurons) for part in parts.values()}) == 1
        ):
            areas = None  # the same neurons each time, and nothing else to name a stimulus
        else:
            del told["stimulus"]
    if told:
        _note(told, nested and "stimulus" in lacking, reading)
    named = [
        _named(part, {role: labels[number] for role, labels in told.items()})
        for number, part in enumerate(parts.values())
    ]
    return _in_areas(named, areas, reading) if areas and told.get("neuron") != areas else named


def _in_areas(parts: list[Aligned], areas: list[str], reading: Reading) -> list[Aligned]:
    reading.note(
        f"{listed(dict.fromkeys(areas), 6)} were taken for areas that were recorded together. If "
        "they are stimuli, " + Advice("stimulus", among=FROM_NAMES)
    )
    reading.choices.setdefault("stimulus", Choice(None, FROM_NAMES))
    pairs = list(zip(areas, parts, strict=True))
    neurons = {(area, label) for area, part in pairs for label in part.neurons}
    repeat = len({label for _, label in neurons}) < len(neurons)
    return [
        replace(
            part,
            neurons=[f"{area}_{label}" if repeat else label for label in part.neurons],
            metadata={"area": (area,) * len(part.neurons), **part.metadata},
        )
        for area, part in pairs
    ]


def _by_patterns(files: Sequence[str], lacking: set[str]) -> Told:
    """Return each file's label for the lacking roles, from names such as unit3_trial2.

    What is left of the names, without the numbered trial and neuron, labels a role still open.
    """
    rest, told = _plain(files), {}
    for role, pattern in _PATTERNS.items():
        labels = [found[1] for name in rest if (found := re.search(pattern, name))]
        if role in lacking and len(labels) == len(rest) and len(set(labels)) > 1:
            told[role] = labels
            rest = [re.sub(pattern, "", name, count=1) for name in rest]
    if len(set(told.get("neuron", ()))) == len(files):
        return told | {"neuron": stems(files)}
    if told and len(set(rest)) > 1 and (other := _first_open(lacking - told.keys())):
        told[other] = [name.strip("/_- .") for name in _shortened(rest)]
    return told


def _first_open(roles: set[str]) -> str | None:
    return next((role for role in ("stimulus", "neuron") if role in roles), None)


def _named(part: Aligned, told: dict[str, str]) -> Aligned:
    return replace(
        part,
        neurons=[told.get("neuron", label) for label in part.neurons],
        trial_stimuli=[told.get("stimulus", label) for label in part.trial_stimuli],
        trial_labels=[told.get("trial", label) for label in part.labels()],
    )


def _note(told: Told, could_swap: bool, reading: Reading) -> None:
    said = (f"the {role} ({listed(dict.fromkeys(labels), 3)})" for role, labels in told.items())
    note = f"The names of the files were taken for {listed(said)}."
    if could_swap and not reading.options.stimulus and "neuron" in told:
        note += " To say which is the stimulus, " + Advice("stimulus", among=FROM_NAMES)
    earlier = reading.choices.get("stimulus", Choice(None))
    if could_swap or reading.options.stimulus in FROM_NAMES:
        reading.choices["stimulus"] = replace(earlier, among=(*earlier.among, *FROM_NAMES))
    reading.note(note)


def _plain(files: Sequence[str]) -> list[str]:
    return [re.sub(r"(?<=.)\.[A-Za-z]\w{0,6}$", "", name) for name in files]


def _parts(files: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the files' folders, and their names without folder or suffix."""
    parts = [name.rpartition("/") for name in _plain(files)]
    return _shortened([part[0] for part in parts]), [part[2] for part in parts]


def _shortened(paths: Sequence[str]) -> list[str]:
    """Return the paths without the leading folders that they all share."""
    shared = commonpath([path.rpartition("/")[0].lstrip("/") for path in paths])
    return [path.removeprefix(f"{shared}/") for path in paths]
