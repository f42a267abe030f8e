"""Accuracies and p-values as they read in a sentence."""

from ..inference.shuffles import LEVEL
from .results import Accuracy


def percent(share: float) -> str:
    return f"{min(share, 0.999):.1%}" if 0 < share < 0.095 or 0.995 <= share < 1 else f"{share:.0%}"


def spoken_p(p_value: float) -> str:
    # Three digits near the level, so that 0.0504 does not read as 0.05.
    return f"p = {p_value:.{3 if abs(p_value - LEVEL) < 0.005 else 2}g}"


def spoken_accuracy(accuracy: Accuracy) -> str:
    low, high = percent(accuracy.low), percent(accuracy.high)
    return f"{percent(accuracy.value)} (95% interval {low} to {high})"
