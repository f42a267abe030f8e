"""Find the neurons that tell stimuli apart, and check the answer.

The names in `__all__`, and those in `subpop_core.figures.__all__`, are the public interface.
Every other module is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import Cancelled, InputError
from .recording import Recording
from .version import __version__

if TYPE_CHECKING:
    from . import figures
    from .distances.api import DistanceProfile, distance_matrix, distance_profile
    from .neurons.api import coding_neurons
    from .neurons.results import CodingResult
    from .readers.api import read
    from .recording.health.api import health, leave_out
    from .recording.health.findings import HealthFinding
    from .recording.pseudo_population import pseudo_population
    from .searches.lines.results import LabeledLineResult
    from .searches.lines.search import labeled_line
    from .searches.mixed.read_out import ReadOut
    from .searches.mixed.results import MixedCodeResult
    from .searches.mixed.search import mixed_code
    from .searches.summed.results import SummedPopulationResult
    from .searches.summed.search import summed_population
    from .simulation.api import simulate
    from .studies.groups.api import compare_groups
    from .studies.groups.results import GroupComparison
    from .studies.when.api import time_course
    from .studies.when.results import TimeCourse
    from .validation.api import validate
    from .validation.results import Validation
    from .writers.api import write

# Imported on first use, so that a command pays only for the libraries that it needs.
_MODULE_OF = {
    "DistanceProfile": ".distances.api",
    "distance_matrix": ".distances.api",
    "distance_profile": ".distances.api",
    "coding_neurons": ".neurons.api",
    "CodingResult": ".neurons.results",
    "read": ".readers.api",
    "HealthFinding": ".recording.health.findings",
    "health": ".recording.health.api",
    "leave_out": ".recording.health.api",
    "pseudo_population": ".recording.pseudo_population",
    "LabeledLineResult": ".searches.lines.results",
    "labeled_line": ".searches.lines.search",
    "ReadOut": ".searches.mixed.read_out",
    "MixedCodeResult": ".searches.mixed.results",
    "mixed_code": ".searches.mixed.search",
    "SummedPopulationResult": ".searches.summed.results",
    "summed_population": ".searches.summed.search",
    "simulate": ".simulation.api",
    "compare_groups": ".studies.groups.api",
    "GroupComparison": ".studies.groups.results",
    "time_course": ".studies.when.api",
    "TimeCourse": ".studies.when.results",
    "validate": ".validation.api",
    "Validation": ".validation.results",
    "write": ".writers.api",
}

__all__ = [
    "Cancelled",
    "CodingResult",
    "DistanceProfile",
    "GroupComparison",
    "HealthFinding",
    "InputError",
    "LabeledLineResult",
    "MixedCodeResult",
    "ReadOut",
    "Recording",
    "SummedPopulationResult",
    "TimeCourse",
    "Validation",
    "__version__",
    "coding_neurons",
    "compare_groups",
    "distance_matrix",
    "distance_profile",
    "figures",
    "health",
    "labeled_line",
    "leave_out",
    "mixed_code",
    "pseudo_population",
    "read",
    "simulate",
    "summed_population",
    "time_course",
    "validate",
    "write",
]


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(".figures", __name__)
    if name in _MODULE_OF:
        return getattr(import_module(_MODULE_OF[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
