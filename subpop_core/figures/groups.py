"""The groups that a summed-population answer divides the neurons into."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..base.wording import counted
from ..recording import Recording
from . import theme


@dataclass(frozen=True)
class Group:
    name: str
    neurons: tuple[str, ...]
    colour: str

    @property
    def title(self) -> str:
        return f"<b>{self.name}</b>, {counted(len(self.neurons), 'neuron')}"


def in_order(recording: Recording, neurons: Iterable[str] | None) -> tuple[str, ...]:
    """These labels, checked and in the recording's order; every neuron for None."""
    return tuple(recording.neurons[n] for n in recording.neuron_indices(neurons))


def divide(recording: Recording, selected: Iterable[str]) -> list[Group]:
    """The selected, the other and all neurons; one group where that would show the same twice."""
    chosen = in_order(recording, selected)
    everyone = Group("All", recording.neurons, theme.ALL)
    if not chosen:
        return [everyone]
    group = Group("Selected", chosen, theme.SELECTED)
    others = in_order(recording, set(recording.neurons) - set(chosen))
    return [group, Group("Other", others, theme.OTHER), everyone] if others else [group]
