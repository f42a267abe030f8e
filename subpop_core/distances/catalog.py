"""The list of distances, and the text that chooses one: "spike", "van-rossum:tau=0.02"."""

from dataclasses import dataclass
from typing import Annotated

from ..base.checks import check_choice, check_number
from ..base.errors import InputError
from ..base.options import Option
from ..base.wording import listed
from .definition import Distance
from .isi import ISI
from .spike.distance import SPIKE
from .spike.variants import ADAPTIVE_SPIKE, RATE_INDEPENDENT_ADAPTIVE_SPIKE, RATE_INDEPENDENT_SPIKE
from .van_rossum import VAN_ROSSUM
from .victor_purpura import VICTOR_PURPURA

DISTANCES = {
    distance.name: distance
    for distance in (
        SPIKE,
        RATE_INDEPENDENT_SPIKE,
        ADAPTIVE_SPIKE,
        RATE_INDEPENDENT_ADAPTIVE_SPIKE,
        ISI,
        VICTOR_PURPURA,
        VAN_ROSSUM,
    )
}
DistanceName = Annotated[str, Option("Distance", "With any parameters, as in van-rossum:tau=0.02")]


@dataclass(frozen=True)
class ChosenDistance:
    """A distance with a value for each of its parameters."""

    definition: Distance
    values: tuple[float, ...]


def parse_distance(text: str) -> ChosenDistance:
    name, _, assignments = str(text).partition(":")
    check_choice("distance", name, DISTANCES)
    definition = DISTANCES[name]
    values = {parameter.name: parameter.default for parameter in definition.parameters}
    for assignment in filter(None, assignments.split(",")):
        key, _, number = (part.strip() for part in assignment.partition("="))
        if key not in values:
            raise InputError(
                f"The {name} distance has no parameter {key!r}. It takes {listed(values)}.",
                "distance",
            )
        try:
            values[key] = float(number)
        except ValueError:
            raise InputError(f"{key} must be a number; got {number!r}.", "distance") from None
    for parameter in definition.parameters:
        check_number(parameter.name, values[parameter.name], 0, ends=not parameter.positive)
    return ChosenDistance(definition, tuple(values.values()))


def distance_of(settings: object) -> str:
    """The distance that an analysis uses; the usual one, if it uses none."""
    return getattr(settings, "distance", SPIKE.name)
