"""What a kind of search must provide. `catalog.py` lists the kinds."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from ..base.arrays import FloatArray
from ..base.wording import named_neurons
from ..decoding.results import Accuracy
from ..execution.analysis import Analysis, Settings
from ..recording import GroundTruth, Recording
from .checking import Check, CheckRequest, Findings, OwnFolds


class SearchResult(Protocol):
    """What the result of every search has."""

    @property
    def neurons(self) -> tuple[str, ...]: ...
    @property
    def performance(self) -> float: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def settings(self) -> Any: ...
    @property
    def seconds(self) -> float: ...


@dataclass(frozen=True)
class Standing:
    """A `verdict` in a word or two, whose `tone` is "good", "warning" or "plain", with its figures.

    `tested` names the statistic of `p_value`. `size` is the number of selected neurons, or None
    where they are no finding.
    """

    verdict: str
    tone: str
    accuracy: Accuracy | None = None
    chance: float | None = None
    p_value: float | None = None
    tested: str = ""
    size: int | None = None
    warnings: tuple[str, ...] = ()


Result = TypeVar("Result", bound=SearchResult)


class SearchKind(Analysis[Settings, Result]):
    """An analysis that selects neurons, and can be validated. Its settings have a `seed`.

    `code` names its hypothesis in JSON. `reading` and `manner` put that into a sentence, as
    "pooling the spikes" and "Pooled" do. `meaning` follows "The search selected neurons 1 and 2, ".
    """

    code: str
    reading: str
    manner: str
    meaning = ""
    selects = True
    in_paper = False

    @abstractmethod
    def how_found(self, recording: Recording, result: Result) -> str:
        """How the search reached its answer, in a sentence."""

    @abstractmethod
    def belongs(self, recording: Recording, result: Result) -> bool:
        """Whether the result, whose neurons this recording has, was found in it."""

    @abstractmethod
    def check(self, request: CheckRequest, settings: Settings) -> Check:
        """Plan to repeat this search on shuffles and in folds."""

    def rival(self, request: CheckRequest, distance: str) -> Check | None:
        """Plan to try this code beside the answer of another kind, on the same folds."""
        return None

    def own_folds(self, result: Result) -> OwnFolds | None:
        """Return the cross-validation that the search made itself, if it made one."""
        return None

    def own_standing(self, result: Result) -> Standing | None:
        """Return the verdict if the search was asked a question of its own, which it then tested.

        Its `answer` is then the headline, and `own_evidence` the line below.
        """
        return None

    def own_evidence(self, result: Result) -> str:
        return ""

    def set_accuracies(
        self, result: Result
    ) -> Callable[[Sequence[Sequence[str]]], FloatArray] | None:
        """Return a quick way to score sets of neurons by its read-out, if it has one."""
        return None

    def settings_as_run(self, recording: Recording, settings: Settings) -> Settings:
        """What `settings_to_repeat` will be, known before the search."""
        return settings

    def settings_to_repeat(self, result: Result) -> Settings:
        settings: Settings = result.settings
        return settings

    def warnings(
        self, recording: Recording, settings: Settings, neurons: Sequence[str], findings: Findings
    ) -> list[str]:
        """Its own reasons to doubt these neurons, given what its check found."""
        return []

    def searches(self, result: Result) -> tuple[Result, ...]:
        return (result,)

    def basis(self, recording: Recording, result: Result) -> str:
        truth = self.against_truth(recording, result)
        return f"{truth} {self.how_found(recording, result)}".strip()

    def against_truth(self, recording: Recording, result: Result) -> str:
        """Whether a simulation's answer is what was built in; empty for real data."""
        truth = recording.truth
        if truth is None or not result.neurons:
            return ""
        if set(truth.roles) == {"non-coding"}:
            return "No neuron in this simulation codes, so this winner is chance."
        role_of = dict(zip(recording.neurons, truth.roles, strict=True))
        if strays := [neuron for neuron in result.neurons if role_of[neuron] == "non-coding"]:
            missed = f"no code was built into {named_neurons(strays)}"
            return f"That is not the simulated truth: {missed}. {planted(truth)}".strip()
        return self.against_planted(truth, result)

    def against_planted(self, truth: GroundTruth, result: Result) -> str:
        """The same, for an answer whose neurons all code."""
        return "Every selected neuron was built to code in this simulation."


def planted(truth: GroundTruth) -> str:
    if not truth.groups:
        return ""
    groups = "; ".join(named_neurons(group) for group in truth.groups[:6])
    return f"Built in: {groups}{'; and more' if len(truth.groups) > 6 else ''}."
