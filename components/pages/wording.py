"""Advice as a page words it: by the labels of its controls."""

from subpop_core.base.advice import Advice, worded
from subpop_core.base.wording import capitalised
from subpop_core.readers.options import LABELS

_IN_QUESTION_BAR = {"stimulus": "Decode", "align": "aligned to", "window": "in the window"}


def for_page(message: str, *, importing: bool = False) -> str:
    """Away from the import form, advice on a read option also says how to get there."""
    return worded(message, lambda advice: _as_control(advice, importing))


def _as_control(advice: Advice, importing: bool) -> str:
    name, value = advice.option, advice.value
    labels = LABELS if importing else LABELS | _IN_QUESTION_BAR
    label = f"“{advice.label or labels.get(name) or capitalised(name.replace('_', ' '))}”"
    if advice.bare:
        return label
    if name == "events" and value is None and not advice.among:
        return "add an events file"
    if advice.among or name in ("neurons", "stimuli"):  # those two list what to leave out
        action = f"choose under {label}"
    elif isinstance(value, bool):
        action = f"{'tick' if value else 'untick'} {label}"
    else:
        action = f"set {label}" if value is None else f"set {label} to {value}"
    if importing or name not in LABELS:
        return action
    place = "on the recording's page" if name in _IN_QUESTION_BAR else "“Change the import”"
    return f"{action} ({place})"
