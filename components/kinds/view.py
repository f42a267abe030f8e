"""What a kind of result must provide to be shown. It knows nothing of Dash or of the report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from subpop_core import Recording
from subpop_core.base.options import Option, options_of
from subpop_core.base.wording import score
from subpop_core.execution.analysis import Analysis

CLICK_A_NEURON = "Click a neuron to see it."
_GROUND_RULES = ("distance", "shuffle", "seed")

Row = list[object]
# What a click on a figure opens: a neuron's page, or the explorer with several or with two trials.
Clicked = tuple[Sequence[str], tuple[int, int] | None] | None


@dataclass(frozen=True)
class Picker:
    """A dropdown that changes figures. Both functions take the recording and the result.

    The page hides one that has nothing to choose.
    """

    name: str
    label: str
    titles: Callable[[Recording, Any], Mapping[int, str]]
    start: Callable[[Recording, Any], int] = lambda recording, result: 0


@dataclass(frozen=True)
class Exhibit:
    """A figure, with a `note` on how to read it.

    `draw` and `finding`, which says what it shows for these data, take the recording, the result
    and each picker's value. `on_click` takes plotly's point first, and `hint` tells of it.
    `in_report` gives the pickers' values for each of the report's copies, if not just their start.
    It is left out for a result to which it does not apply. On the page, each `section` is a tab,
    of three screens at most.
    """

    name: str
    title: str
    note: str
    draw: Callable[..., Any]
    finding: Callable[..., str] = lambda *_: ""
    pickers: tuple[Picker, ...] = ()
    on_click: Callable[..., Clicked] | None = None
    hint: str = ""
    in_report: Callable[[Recording, Any], Iterable[tuple[int, ...]]] | None = None
    applies: Callable[[Any], bool] = lambda result: True
    section: str = "Figures"

    def start(self, recording: Recording, result: Any) -> tuple[int, ...]:
        return tuple(picker.start(recording, result) for picker in self.pickers)


@dataclass(frozen=True)
class SecondOpinion:
    """The same kind of search with other settings, offered beside an answer.

    `row` gives a result's cells under `header`, and `agreement` takes both results.
    """

    title: str
    note: str
    offer: str
    settings: Callable[[Any], Any]
    agreement: Callable[[Any, Any], str]
    header: Sequence[str]
    row: Callable[[Any], list[str]]


@dataclass(frozen=True)
class Table:
    """Text to read, the most important rows first, since page and terminal show only those."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Download:
    """A file that only this kind of result has. `content` takes the result."""

    label: str
    suffix: str
    content: Callable[[Any], bytes]


class View(ABC):
    """Views that share an exhibit or a picker share its name; all other names differ.

    `scale` says how to read its `numbers`. `up_front` names settings that the form does not fold.
    """

    analysis: Analysis[Any, Any]
    exhibits: tuple[Exhibit, ...]
    second_opinion: SecondOpinion | None = None
    download: Download | None = None
    scale = ""
    up_front: tuple[str, ...] = ()

    @abstractmethod
    def methods(self, recording: Recording, result: Any) -> str:
        """What was done, in sentences for a paper."""

    @abstractmethod
    def rows(self, recording: Recording, result: Any) -> Iterable[Row]:
        """The result as a spreadsheet, the header first."""

    def exhibits_of(self, result: Any) -> list[Exhibit]:
        return [exhibit for exhibit in self.exhibits if exhibit.applies(result)]

    def caveat(self, result: Any) -> str:
        """What to bear in mind about a search's own figures."""
        return (
            "These figures flatter the search, since they come from the trials that it was chosen "
            f"on. {self.scale}"
        )

    def run_name(self, settings: Any) -> str:
        """Its title, and each setting that is not the default."""
        values, parts = self.form_values(settings), [self.analysis.title]
        for name, option in self.form_options().items():
            if (value := values.get(name, option.default)) == option.default:
                continue
            if value in option.choices:
                parts.append(option.choices[value][0].lower())
            elif isinstance(value, bool):
                parts.append(f"{'with' if value else 'no'} {option.label.lower()}")
            else:
                parts.append(f"{option.label.lower()} {value}")
        return ", ".join(parts)

    def numbers(self, recording: Recording, result: Any) -> dict[str, str]:
        """What stands beside the answer."""
        if (best := self.analysis.winner(result)) is None:
            return {}
        neurons = f"{len(best.neurons):,} of {recording.n_neurons:,}"
        return {"Performance": score(best.performance), "Neurons": neurons}

    def table(self, recording: Recording, result: Any) -> Table | None:
        """What follows the figures."""
        return None

    def shown_settings(self, result: Any) -> dict[str, object]:
        """Everything that decided the answer."""
        return {"hypothesis": self.analysis.title.lower(), **vars(result.settings)}

    def overview(self, recording: Recording, result: Any) -> Any:
        """One figure, to set beside another run's."""
        first = self.exhibits_of(result)[0]
        return first.draw(recording, result, *first.start(recording, result))

    def size_curves(self, result: Any) -> tuple[Any, ...]:
        """Its searches that have a best pooled set for each size."""
        return ()

    def form_options(self) -> dict[str, Option]:
        return options_of(self.analysis.settings_type)

    def form_choices(self, recording: Recording) -> dict[str, Mapping[str, str]]:
        """Settings whose values this recording decides, such as its columns: a title for each.

        The form offers them as dropdowns, which start at the first.
        """
        return {}

    def form_start(self, recording: Recording) -> dict[str, Any]:
        """Where the form starts for this recording, if not at the defaults.

        With a "hypothesis", this analysis is the one chosen.
        """
        return {}

    def form_values(self, settings: Any) -> dict[str, Any]:
        """The form that would give these settings."""
        return {"hypothesis": self.analysis.command, **vars(settings)}

    def usual_settings(self, recording: Recording, like: Any = None) -> Any:
        """What the form starts with, but for the ground rules of the settings `like`."""
        options = self.form_options()
        values = {name: option.default for name, option in options.items()}
        values |= self.form_start(recording)
        values |= {name: getattr(like, name) for name in _GROUND_RULES if hasattr(like, name)}
        return self.settings_from({name: values[name] for name in options})

    def settings_from(self, values: dict[str, Any]) -> Any:
        return self.analysis.settings_type(**values)


def clicked_neuron(point: Any, recording: Recording, *_: Any) -> Clicked:
    """An `on_click` for marks whose `customdata` is a neuron's label and its position."""
    return [recording.neurons[point["customdata"][1]]], None


def page_titles(count: int, size: int) -> dict[int, str]:
    """So many things a page at a time. A page is named by its first position."""
    return {
        first: f"{first + 1:,}–{min(first + size, count):,} of {count:,}"
        for first in range(0, count, size)
    }
