"""A validation as numbers and sentences: for page, report and terminal."""

from subpop_core import Recording
from subpop_core.base.wording import listed, score
from subpop_core.decoding.wording import percent, spoken_accuracy, spoken_p
from subpop_core.inference.shuffles import LEVEL
from subpop_core.recording.window import spoken_window
from subpop_core.searches.catalog import KINDS, kind_of
from subpop_core.searches.contract import SearchResult
from subpop_core.validation.finding import Finding
from subpop_core.validation.results import Validation


def further_numbers(search: SearchResult, validation: Validation) -> list[tuple[str, str]]:
    """Return the names and values of the figures that the finding leaves out."""
    if not (folds := validation.cross_validation):
        return []
    # Wrong guesses that happen to be consistent also count as information.
    doubt = "" if folds.accuracy.low > folds.chance else " (uncertain)"
    numbers = [("Information", f"{folds.information:.2f} bits{doubt}")]
    if kind_of(search).in_paper:  # any other's performance is its accuracy
        numbers.append(("Performance in sample", score(search.performance)))
        numbers.append(("Performance held out", score(folds.performance)))
    return numbers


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


def better_finding(validation: Validation) -> list[str]:
    """The sentence that another code does better, if one does."""
    better = validation.codes and validation.codes.better
    return [better.verdict] if better else []


def validation_lines(
    recording: Recording, search: SearchResult, validation: Validation, found: Finding
) -> list[str]:
    """Return the finding and its evidence, for the terminal."""
    lines = [found.headline]
    if found.coding:
        lines.append(f"Coding by themselves, strongest first: {listed(found.coding, 60)}.")
    lines += ["", validation.verdict, validation.significance.explanation]
    lines += [f"  {name}: {value}" for name, value in further_numbers(search, validation)]
    if validation.codes:
        lines += [*_side_by_side(validation), validation.codes.verdict]
        lines += [*better_finding(validation), validation.codes.size_verdict]
    if validation.timing:
        lines.append(validation.timing.verdict)
    if validation.baseline:
        lines.append(baseline_finding(recording, validation))
    return lines + [
        f"  {spoken_window(control.window)}: {spoken_accuracy(control.accuracy)}"
        for control in validation.sliding
        if control.accuracy
    ]


def _side_by_side(validation: Validation) -> list[str]:
    codes = validation.codes.by_code if validation.codes else {}
    rows = [("Held-out accuracy", "Selected", "All neurons")]
    rows += [
        (f"  {kind.title}", percent(code.selected.value), percent(code.everything.value))
        for kind in KINDS
        if (code := codes.get(kind.code))
    ]
    if validation.timing:
        rows.append(("  Spike counts", "", percent(validation.timing.counts.value)))
    return [f"{name:<22}{selected:>9}{everything:>13}" for name, selected, everything in rows]
