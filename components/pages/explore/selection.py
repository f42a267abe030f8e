"""What the explorer shows, to and from its address."""

import base64
import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from subpop_core import InputError, Recording
from subpop_core.distances.catalog import parse_distance
from subpop_core.figures.groups import in_order

from .. import links

_LONGEST_LIST = 300  # characters; servers refuse addresses of a few thousand


@dataclass(frozen=True)
class Selection:
    """`pair` holds two trials' positions. `run` is the run that the exploring started from."""

    neurons: tuple[str, ...]
    distance: str = "spike"
    pair: tuple[int, int] | None = None
    run: str | None = None


def address(key: str, recording: Recording, selection: Selection) -> str:
    """Neurons go by label, as `neurons=4,8`, or else as a `mask` of one bit each."""
    listed = ",".join(selection.neurons)
    readable = len(json.dumps(listed)) <= _LONGEST_LIST and _labels(listed) == [*selection.neurons]
    url = links.explore(
        key,
        neurons=listed if readable else None,
        mask=None if readable else _mask(recording, selection.neurons),
        distance=None if selection.distance == "spike" else selection.distance,
        trials=selection.pair and ",".join(str(trial + 1) for trial in selection.pair),
        run=selection.run,
    )
    return url.replace("%2C", ",")


def from_query(query: dict[str, str], recording: Recording, start: Selection) -> Selection:
    """`start` supplies whatever the address leaves open."""
    neurons = start.neurons
    if "mask" in query:
        neurons = _unmasked(recording, query["mask"])
    elif "neurons" in query:
        neurons = in_order(recording, _labels(query["neurons"]))
    distance = query.get("distance", start.distance)
    parse_distance(distance)
    pair = _pair(recording, query["trials"]) if "trials" in query else start.pair
    return Selection(neurons, distance, pair, start.run)


def _labels(text: str) -> list[str]:
    return [label for label in text.split(",") if label]


def _mask(recording: Recording, neurons: Iterable[str]) -> str:
    bits = np.zeros(recording.n_neurons, dtype=bool)
    bits[recording.neuron_indices(neurons)] = True
    return base64.urlsafe_b64encode(np.packbits(bits).tobytes()).decode().rstrip("=")


def _unmasked(recording: Recording, mask: str) -> tuple[str, ...]:
    try:
        packed = base64.urlsafe_b64decode(f"{mask}==")
    except ValueError:
        packed = b""
    if len(packed) != -(-recording.n_neurons // 8):
        raise InputError("The neurons in this address are damaged. Was it copied whole?")
    bits = np.unpackbits(np.frombuffer(packed, dtype=np.uint8), count=recording.n_neurons)
    return tuple(recording.neurons[n] for n in np.flatnonzero(bits))


def _pair(recording: Recording, text: str) -> tuple[int, int]:
    numbers = [int(word) if word.isdecimal() and len(word) < 10 else 0 for word in text.split(",")]
    if len(numbers) != 2 or not all(1 <= number <= recording.n_trials for number in numbers):
        raise InputError(
            f"The address must name two trials from 1 to {recording.n_trials:,}, as in "
            f"trials=1,2; got {text[:40]!r}."
        )
    return numbers[0] - 1, numbers[1] - 1
