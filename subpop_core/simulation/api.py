"""The public way to simulate."""

from dataclasses import fields, replace
from typing import Any

from ..base.checks import check_choice, check_count
from ..base.errors import InputError
from ..recording import Recording
from .population import simulate_population
from .presets import PRESETS
from .settings import LabeledLine, SimulationSettings


def simulate(preset: str = "seven-neurons", seed: int = 0, **changes: Any) -> Recording:
    """Simulate a preset, with any of its parameters changed. The recording keeps its `truth`.

    The presets and parameters are listed in docs/simulation.md. For example,
    `simulate("noise", seed=3, collectives=[4, 2], jitter=0.005)` adds two collectives to the noise.
    """
    check_count("seed", seed)
    return simulate_population(changed_preset(preset, changes), seed)


def changed_preset(preset: str, changes: dict[str, Any]) -> SimulationSettings:
    check_choice("preset", preset, PRESETS)
    for name in changes:
        check_choice("parameter", name, [field.name for field in fields(SimulationSettings)])
    settings = PRESETS[preset].settings
    if changes.get("stimuli", settings.stimuli) != settings.stimuli:
        changes = {"stimulus_names": (), **changes}
    frozen = _frozen(changes)
    # The preset's responses go with its collectives, as far as those remain.
    kept = settings.collective_responses[: len(frozen.get("collectives", settings.collectives))]
    return replace(settings, **{"collective_responses": kept, **frozen})


def parameters_of(settings: SimulationSettings) -> dict[str, Any]:
    """The settings as the plain numbers, lists and dictionaries that `simulate` takes."""
    lines = [
        list(line.responses)
        if line.jitter is None
        else {"responses": list(line.responses), "jitter": line.jitter}
        for line in settings.labeled_lines
    ]
    plain = {name: list(v) if isinstance(v, tuple) else v for name, v in vars(settings).items()}
    pools = [list(responses) for responses in settings.collective_responses]
    return plain | {"labeled_lines": lines, "collective_responses": pools}


def _frozen(changes: dict[str, Any]) -> dict[str, Any]:
    """Turn the lists that people type into the tuples that the settings hold."""
    nested: dict[str, Any] = {"labeled_lines": _line, "collective_responses": tuple}
    item_of = {"collectives": lambda size: size, "stimulus_names": str, **nested}
    frozen = dict(changes)
    for name in item_of.keys() & changes.keys():
        try:
            frozen[name] = tuple(map(item_of[name], changes[name]))
        except (TypeError, KeyError):
            kind = "list of lists" if name in nested else "list"
            raise InputError(f"{name} must be a {kind}; got {changes[name]!r}.", name) from None
    return frozen


def _line(line: Any) -> LabeledLine:
    if isinstance(line, dict):
        return LabeledLine(tuple(line["responses"]), line.get("jitter"))
    return line if isinstance(line, LabeledLine) else LabeledLine(tuple(line))
