"""Counts, lists and durations as they read in a sentence."""

from collections.abc import Iterable, Sequence

_IRREGULAR_PLURALS = {"stimulus": "stimuli", "search": "searches", "matrix": "matrices"}
_SECONDS_IN = (("year", 365.25 * 86400), ("day", 86400.0), ("hour", 3600.0), ("minute", 60.0))


def counted(count: int, noun: str) -> str:
    """`counted(1200, "spike")` is "1,200 spikes"."""
    return f"{count:,} {noun if count == 1 else _IRREGULAR_PLURALS.get(noun, noun + 's')}"


def listed(items: Iterable[str], most: int = 12) -> str:
    """Join as "a, b and c", cutting a long list short."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) < 2:
        return names[0] if names else "none"
    return f"{', '.join(names[:-1])} and {names[-1]}"


def named_neurons(labels: Sequence[str], most: int = 12) -> str:
    """ "neuron 4", "neurons 4 and 8" or "neurons 1–47"."""
    if not labels:
        return "no neuron"
    return f"neuron{'s' if len(labels) > 1 else ''} {listed(_ranges(labels), most)}"


def duration(seconds: float) -> str:
    """A rough duration in the largest unit that fits at least twice."""
    for unit, length in _SECONDS_IN:
        amount = seconds / length
        if amount >= 2:
            return f"{amount:.0e} {unit}s" if amount >= 1e6 else counted(round(amount), unit)
    return f"{seconds:.2g} s" if 0.01 <= seconds < 10 else f"{max(seconds, 0.01):.3g} s"


def spoken_width(seconds: float) -> str:
    """Of a bin: "1.25 s", "625 ms" or "39 ms"."""
    if seconds >= 0.9995:
        return f"{seconds:.3g} s"
    return f"{1000 * seconds:.{3 if seconds >= 0.0995 else 2}g} ms"


def about(seconds: float) -> str:
    return "under a second" if seconds < 1 else f"about {duration(float(f'{seconds:.2g}'))}"


def score(performance: float) -> str:
    """Three decimals, or three digits of a small value."""
    return f"{performance:.3f}" if abs(performance) >= 0.1 else f"{performance + 0.0:.3g}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the labels in it as they are."""
    return text[:1].upper() + text[1:]


def _ranges(labels: Sequence[str]) -> list[str]:
    """Fold four or more consecutive whole numbers into one range."""
    runs: list[list[str]] = []
    for label in labels:
        last = runs[-1][-1] if runs else ""
        if _is_plain_number(last) and label == str(int(last) + 1):
            runs[-1].append(label)
        else:
            runs.append([label])
    return [part for run in runs for part in ([f"{run[0]}–{run[-1]}"] if len(run) > 3 else run)]


def _is_plain_number(label: str) -> bool:
    return label.isdecimal() and len(label) < 20 and label == str(int(label))
