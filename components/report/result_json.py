"""A result as the JSON object that `--json` prints and the dashboard offers.

Scripts read these keys, so none may be renamed or removed.
"""

import math
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from subpop_core import CodingResult, Recording, Validation, __version__
from subpop_core.analyses import analysis_of, design_of, winner
from subpop_core.base.advice import for_terminal
from subpop_core.validation.finding import Finding, finding


def result_record(
    recording: Recording,
    result: Any,
    validation: Validation | None = None,
    coding: CodingResult | None = None,
) -> dict[str, Any]:
    """Where a result holds several searches, that of the best, with all under "searches"."""
    best = winner(result)
    record = {"neurons": best.neurons, "performance": best.performance} if best else {}
    answering = best or result
    record |= analysis_of(answering).json_fields(recording, answering) | {
        "notes": [*recording.notes, *answering.notes],
        "settings": answering.settings,
        "window": recording.window,
        **question_record(recording),
        "checksum": recording.checksum(),
        "design_digest": design_of(recording, answering).digest(),
        "version": __version__,
    }
    if best:
        record["finding"] = _finding_record(finding(recording, best, validation, coding))
    if validation is not None:
        record["validation"] = validation_record(recording, validation)
    if answering is not result:
        searches = analysis_of(result).searches(result)
        record["searches"] = [result_record(recording, search) for search in searches]
    return {name: _plain(value) for name, value in record.items()}


def _finding_record(found: Finding) -> dict[str, Any]:
    standing = found.standing
    return {
        "headline": found.headline,
        "verdict": standing.verdict,
        "accuracy": standing.accuracy,
        "chance": standing.chance,
        "p_value": standing.p_value,
        "coding_neurons": found.coding,
        "warnings": standing.warnings,
    }


def question_record(recording: Recording) -> dict[str, Any]:
    """Return the keys that say what was asked of which session."""
    names = ("stimulus_column", "alignment", "filters", "session", "subject")
    return {name: getattr(recording, name) for name in names}


def validation_record(recording: Recording, validation: Validation) -> dict[str, Any]:
    """The parts are those of `Validation`, by the same names. NaN becomes null."""
    record = asdict(validation)
    settings = record.pop("settings")
    record["settings"] = {name: settings[name] for name in ("seed", "folds", "sliding", "shuffle")}
    record["neuron_table"] = {"neurons": recording.neurons, **record["neuron_table"]}
    record["design_digest"] = design_of(recording, validation).digest()
    del record["design"]
    del record["pending"], record["seconds"]  # the same command gives the same output
    return {name: _plain(value) for name, value in record.items()}


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        return for_terminal(value)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
