"""The contract of anything that runs on a recording: a search, a validation, a comparison."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from ..recording import Recording
from .control import Control

Settings = TypeVar("Settings")
Result = TypeVar("Result")


class Analysis(ABC, Generic[Settings, Result]):
    """Settings and results are frozen dataclasses, and a result holds its `settings`.

    With a `command`, the command line and the page offer it. Its settings are then annotated as
    in `base/options.py`, its results have `notes`, and `function` is its name in `subpop_core`.
    `stored` names every dataclass that it stores. Those names never change.
    """

    title: str
    settings_type: type[Settings]
    result_type: type[Result]
    stored: Mapping[str, type]
    command = function = purpose = ""
    selects = False  # whether its result has a `winner`

    @abstractmethod
    def run(self, recording: Recording, settings: Settings, control: Control) -> Result:
        """`settings` decides the answer; `control` only where the work runs and who watches."""

    @abstractmethod
    def estimate_seconds(self, recording: Recording, settings: Settings, threads: int) -> float:
        """How long `run` will take. Raises InputError for work that it would refuse."""

    def run_title(self, settings: Settings) -> str:
        return self.title

    def answer(self, recording: Recording, result: Result) -> str:
        """The finding, in a sentence."""
        return ""

    def basis(self, recording: Recording, result: Result) -> str:
        """How the answer was reached, and how far that goes."""
        return ""

    def json_fields(self, recording: Recording, result: Result) -> dict[str, Any]:
        """Its own keys of `--json`. Scripts read them, so none may be renamed or removed."""
        return {}

    def searches(self, result: Result) -> tuple[Any, ...]:
        """The results of searches that this one holds."""
        return ()

    def winner(self, result: Result) -> Any:
        """The one of `searches` that is the answer, to validate and explore; or None."""
        return next(iter(self.searches(result)), None)

    def examples(self) -> tuple[Settings, ...]:
        """Settings that between them use all its kernels, to compile those ahead."""
        return (self.settings_type(),) if self.command else ()
