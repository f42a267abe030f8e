"""How a setting is offered, so that its flag, its form field and its default stand once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, get_args, get_type_hints


@dataclass(frozen=True)
class Option:
    """Annotates a field of a settings dataclass. `options_of` fills in the last two.

    `choices` gives a title and an explanation for each value. `only_with` names another setting,
    and the value that it must have for this one to matter.
    """

    label: str
    hint: str
    choices: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    only_with: tuple[str, str] | None = None
    default: Any = None
    value_type: type = str


Seed = Annotated[int, Option("Seed", "Fixes every random choice")]


def options_of(settings_type: type) -> dict[str, Option]:
    hints, options = get_type_hints(settings_type, include_extras=True), {}
    for setting in fields(settings_type):
        value_type, option = get_args(hints[setting.name])
        value_type = next(iter(get_args(value_type)), value_type)  # the float of `float | None`
        options[setting.name] = replace(option, default=setting.default, value_type=value_type)
    return options
