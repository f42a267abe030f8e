"""What the views of the paper's two searches share: both rest on a spike train distance."""

from typing import Any

from subpop_core import Recording
from subpop_core.distances.catalog import parse_distance
from subpop_core.figures.trials import TrialOrder

from .view import View

CLICK_A_CELL = "Click a distance to see its two trials."


class DistanceView(View):
    scale = (
        "Performance is how much more the trials of different stimuli differ than repetitions of "
        "one stimulus do, in units of the distance. Without a code it is near 0."
    )

    def methods(self, recording: Recording, result: Any) -> str:
        return (
            "Following Satuvuori et al. (2018), spike trains were compared with the "
            f"{distance_name(result.settings.distance)}. The discrimination performance for a pair "
            "of stimuli was the mean distance between their trials, minus the average of the two "
            "mean distances within a stimulus."
        )

    def numbers(self, recording: Recording, result: Any) -> dict[str, str]:
        title = parse_distance(result.settings.distance).definition.title
        short = title.removesuffix("distance").rstrip("- ")
        return super().numbers(recording, result) | {"Distance": short}

    def shown_settings(self, result: Any) -> dict[str, object]:
        return super().shown_settings(result) | {
            "distance": distance_name(result.settings.distance)
        }


def clicked_trials(order: TrialOrder, cell: dict[str, int]) -> tuple[int, int]:
    return int(order.trials[cell["y"]]), int(order.trials[cell["x"]])


def distance_name(distance: str) -> str:
    """Such as "van Rossum distance (tau 0.02 s)"."""
    chosen = parse_distance(distance)
    values = [
        "threshold estimated from the data"
        if (parameter.name, value) == ("threshold", 0)
        else f"{parameter.name} {value:g} {parameter.unit}"
        for parameter, value in zip(chosen.definition.parameters, chosen.values, strict=True)
    ]
    return chosen.definition.title + (f" ({', '.join(values)})" if values else "")
