"""What was done, as a paragraph for a paper and as a list of settings."""

from typing import Any

from subpop_core import Recording, __version__
from subpop_core.analyses import winner
from subpop_core.base.wording import counted, listed, spoken_width
from subpop_core.decoding.wording import percent, spoken_accuracy, spoken_p
from subpop_core.recording.conditions import spoken_conditions
from subpop_core.recording.model import spoken_credit
from subpop_core.recording.naming import (
    column_title,
    other_filters,
    spoken_time,
    stimulus_title,
    the_stimulus,
)
from subpop_core.recording.sessions import matched_columns
from subpop_core.recording.window import spoken_window
from subpop_core.searches.catalog import kind_of
from subpop_core.validation.results import Validation

from ..kinds.catalog import view_of

_PAPER = (
    "Satuvuori E, Mulansky M, Daffertshofer A, Kreuz T (2018). Using spike train distances to "
    "identify the most discriminative neuronal subpopulation. Journal of Neuroscience Methods. "
    "arXiv:1805.10892."
)


def citation(result: Any) -> str:
    """Return what to cite for this result: the paper only for the searches that it describes."""
    software = f"The Subpop developers. Subpop, version {__version__}."
    if (best := winner(result)) and kind_of(best).in_paper:
        return f"{_PAPER} {software}"
    return f"{software} This analysis is Subpop's own, and is described above and in its manual."


def methods_paragraph(
    recording: Recording, result: Any, validation: Validation | None, coding: Any = None
) -> str:
    """Return what was done, with the tests of single neurons if `coding` is their result."""
    sentences = [
        *_the_question(recording),
        *map(spoken_credit, recording.credits),
        *_sessions(recording),
        view_of(result).methods(recording, result),
    ]
    if winner(result):
        sentences.append(_checks(validation) if validation else "The result was not validated.")
    if coding:
        sentences.append(view_of(coding).methods(recording, coding))
    return " ".join(sentences)


def setting_rows(recording: Recording, result: Any) -> dict[str, str]:
    """Everything that decided the answer, by name."""
    settings = view_of(result).shown_settings(result)
    rows = {name.replace("_", " ").capitalize(): _spoken(value) for name, value in settings.items()}
    return rows | {
        "Decoded": column_title(recording.stimulus_column),
        "Aligned to": recording.alignment or "time zero",
        "Window": spoken_window(recording.window),
        "Filters": spoken_conditions(recording.filters) or "none",
    }


def _spoken(value: object) -> str:
    return (
        "none"
        if value is None
        else "yes"
        if value is True
        else "no"
        if value is False
        else str(value)
    )


def _the_question(recording: Recording) -> list[str]:
    """Return the sentences that say what was decoded, when, and from which trials."""
    fewest, most = recording.repetitions.min(), recording.repetitions.max()
    names = (("subject", recording.subject), ("session", recording.session))
    whose = ", ".join(f"{noun} {name}" for noun, name in names if name)
    trials = (
        f"{len(recording.stimuli):,} stimuli ({fewest}{f' to {most}' if most > fewest else ''} "
        "repetitions each)"
    )
    sentences = []
    if stimulus_title(recording):
        pairs = zip(recording.stimuli, recording.repetitions, strict=True)
        trials = f"{len(recording.stimuli):,} values of {the_stimulus(recording)}"
        trials += f" ({listed((f'{count:,} {label}' for label, count in pairs), 8)})"
    if recording.experiment and recording.experiment.table.bins:
        sentences.append("The values were split into ranges of about equally many trials.")
    if filters := other_filters(recording):
        sentences.append(f"We kept the data where {spoken_conditions(filters)}.")
    return [
        f"We analysed {counted(recording.n_neurons, 'neuron')}{f' ({whose})' * bool(whose)} in "
        f"{recording.n_trials:,} trials of {trials}, in the window {spoken_time(recording)}, with "
        f"Subpop {__version__}.",
        *sentences,
    ]


def _sessions(recording: Recording) -> list[str]:
    if len(recording.sessions) < 2:
        return []
    varying = [n for n in matched_columns(recording) if len(set(recording.trial_columns[n])) > 1]
    alike = listed([stimulus_title(recording) or "stimulus", *varying])
    return [
        f"The neurons form a pseudo-population of {len(recording.sessions):,} sessions, whose "
        f"trials with the same {alike} were paired at random, without "
        "replacement. Neurons recorded together kept their trials together; correlations between "
        "the others are absent by construction."
    ]


def _checks(validation: Validation) -> str:
    sentences = [f"{validation.significance.explanation} This gave {spoken_p(validation.p_value)}."]
    if held_out := validation.cross_validation:
        if validation.blocks:
            sentences.append(
                f"Because the stimuli were given in {validation.blocks:,} blocks, whole blocks "
                "were held out, and intervals allow for the dependence of trials within a block."
            )
        sentences.append(
            f"In {held_out.folds}-fold cross-validation, with the selection repeated in each fold, "
            f"held-out trials were decoded with a balanced accuracy of "
            f"{spoken_accuracy(held_out.accuracy)}; chance is {percent(held_out.chance)}."
        )
    if validation.timing:
        sentences.append(
            "On the same folds, one read-out of all neurons was given spike counts alone and then "
            f"bins as fine as {spoken_width(validation.timing.bin_widths[-1])}. "
            f"{validation.timing.verdict}"
        )
    if held_out and held_out.pairings > 1:
        sentences.append(
            f"This is the mean over {held_out.pairings} pairings of the sessions' trials, each "
            "cross-validated by itself, so that no trial was on both sides of a fold."
        )
    if validation.halves_p_value is not None:
        sentences.append(
            "As a control for drift, we compared the selected neurons' binned spike counts between "
            "the first and second halves of the stimulus blocks, by a permutation test within "
            f"blocks ({spoken_p(validation.halves_p_value)})."
        )
    return " ".join(sentences)
