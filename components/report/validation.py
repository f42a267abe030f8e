"""A validation as numbers and sentences: for page, report and terminal."""

from subpop_core import Recording
from subpop_core.base.wording import score
from subpop_core.decoding.shuffles import LEVEL
from subpop_core.decoding.wording import percent, spoken_accuracy, spoken_p
from subpop_core.recording.window import spoken_window
from subpop_core.validation.results import Validation


def headline_numbers(performance: float, validation: Validation) -> list[tuple[str, str]]:
    """Names and values. `performance` is the search's own, on all trials."""
    numbers = [("p-value", spoken_p(validation.p_value).removeprefix("p = "))]
    if not (folds := validation.cross_validation):
        return numbers
    accuracy = folds.accuracy
    # Wrong guesses that happen to be consistent also count as information.
    bits = f"{folds.information:.2f} bits" + ("" if accuracy.low > folds.chance else " (uncertain)")
    return [
        *numbers,
        ("Held-out accuracy", percent(accuracy.value)),
        ("95% interval", f"{percent(accuracy.low)} to {percent(accuracy.high)}"),
        ("Chance", percent(folds.chance)),
        ("Performance in sample", score(performance)),
        ("Performance held out", score(folds.performance)),
        ("Information", bits),
    ]


def shown_cell(cell: str | float | None) -> str:
    """An entry of the neuron table."""
    if cell is None or isinstance(cell, str):
        return cell or "–"
    return f"{cell:.0f}" if cell == round(cell) or abs(cell) >= 1000 else f"{cell:.3g}"


def baseline_finding(recording: Recording, validation: Validation) -> str:
    baseline = validation.baseline
    if not baseline or baseline.p_value is None:
        return "This recording has too little from before time zero for a control there."
    outcome = "can already be told apart" if baseline.p_value <= LEVEL else "were not told apart"
    decoded = f"; accuracy {spoken_accuracy(baseline.accuracy)}" if baseline.accuracy else ""
    evidence = f"{spoken_p(baseline.p_value)}{decoded}"
    return f"From {spoken_window(baseline.window)} the stimuli {outcome}: {evidence}."


def validation_lines(recording: Recording, performance: float, validation: Validation) -> list[str]:
    """For the terminal."""
    lines = [validation.verdict, validation.significance.explanation]
    lines += [f"  {name}: {value}" for name, value in headline_numbers(performance, validation)]
    if validation.codes:
        lines += [validation.codes.verdict, validation.codes.size_verdict]
    if validation.baseline:
        lines.append(baseline_finding(recording, validation))
    return lines + [
        f"  {spoken_window(control.window)}: {spoken_accuracy(control.accuracy)}"
        for control in validation.sliding
        if control.accuracy
    ]
