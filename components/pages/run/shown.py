"""What the cards and callbacks of a run's page start from."""

from typing import Any

from dash import State

from subpop_core import Recording
from subpop_core.analyses import winner
from subpop_core.neurons.results import CodingSettings
from subpop_core.validation.finding import Finding, finding, own_coding
from subpop_core.validation.settings import ValidationSettings

from ...server.context import my_work

RUN_ID = State("run-id", "data")


def load(run_id: str) -> tuple[Recording, Any]:
    """The run's recording and its result."""
    return my_work().recording(my_work().run(run_id).recording_key), my_work().result(run_id)


def validation_of(run_id: str) -> Any:
    """The run's latest finished validation, or None."""
    return check_of(run_id, ValidationSettings)


def coding_of(run_id: str) -> Any:
    """The run's tests of single neurons: its search's own, or else its latest; or None."""
    return own_coding(winner(my_work().result(run_id))) or check_of(run_id, CodingSettings)


def finding_of(run_id: str) -> Finding:
    """The finding of a search, from its latest validation or from as much as its first has."""
    (recording, result), validation = load(run_id), validation_of(run_id)
    if not validation and (running := [c for c in my_work().children(run_id) if c.interims]):
        validation = my_work().interim(running[-1].id)
    return finding(recording, winner(result), validation, coding_of(run_id))


def check_of(run_id: str, settings_type: type) -> Any:
    checks = [c for c in my_work().children(run_id) if isinstance(c.settings, settings_type)]
    finished = [check for check in checks if check.has_result]
    return my_work().result(finished[-1].id) if finished else None


def is_at_chance(run_id: str) -> bool:
    """Whether the run selected neurons, and its validation found them no better than noise."""
    validation = validation_of(run_id)
    return bool(validation and validation.conclusion == "chance" and validation.settings.neurons)
