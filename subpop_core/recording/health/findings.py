"""What the checks of a recording's health return."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

from ...base.wording import counted, named_neurons

# Each check's chance of a false alarm in a whole stationary recording.
_FALSE_ALARMS = 0.005
# The variance of Poisson counts once they are variance-stabilised by `anscombe`. No check trusts a
# neuron to vary less.
POISSON_VARIANCE = 0.25

ALL_CLEAR = "No gap, outlying trial, duplicated unit or unstable neuron was found."

# What one does, and what several do.
_KINDS = {
    "gap": (
        "has a gap in which every neuron is silent",
        "have a gap in which every neuron is silent",
    ),
    "outlier": ("has an outlying number of spikes", "have outlying numbers of spikes"),
    "duplicate": ("shares spikes with another unit", "share spikes with another unit"),
    "appears": ("appears late", "appear late"),
    "vanishes": ("vanishes", "vanish"),
    "lapses": ("stops responding for a while", "stop responding for a while"),
    "drifts": ("drifts", "drift"),
}


@dataclass(frozen=True)
class HealthFinding:
    """One thing that looks wrong.

    Attributes
    ----------
    kind : "gap", "outlier", "duplicate", "appears", "vanishes", "lapses" or "drifts".
    text : the same in a sentence, with its figures.
    neurons : those concerned; none where it is all of them.
    trials : the positions of those concerned, from 0; none where it is all of them.
    leave_out : what would remove it, as values of the read option of that name.
    """

    kind: str
    text: str
    neurons: tuple[str, ...] = ()
    trials: tuple[int, ...] = ()
    leave_out: tuple[str, ...] = ()


def sentences(findings: Iterable[HealthFinding], each: int = 3) -> list[str]:
    """At most so many of each kind in full, and then the rest of that kind in one."""
    lines = []
    for alike in _by_kind(findings):
        full = alike if len(alike) <= each + 1 else alike[:each]
        lines += [finding.text for finding in full]
        if rest := alike[len(full) :]:
            lines.append(f"Likewise, {_clause(rest, 12)}.")
    return lines


def clauses(findings: Iterable[HealthFinding], among: Iterable[str] | None = None) -> list[str]:
    """A few words for each kind, such as "neuron 4 drifts", naming only neurons `among` these."""
    named = None if among is None else set(among)
    return [_clause(alike, 4, named) for alike in _by_kind(findings)]


def needed_score(tests: float) -> float:
    """The standard score that the most extreme of so many tests rarely reaches, either way."""
    return -NormalDist().inv_cdf(_FALSE_ALARMS / (2 * tests))


def spoken_count(spikes: float) -> str:
    return f"{spikes:,.0f}" if spikes >= 9.5 else f"{round(spikes, 1):g}"


def _by_kind(findings: Iterable[HealthFinding]) -> list[list[HealthFinding]]:
    groups: dict[str, list[HealthFinding]] = {kind: [] for kind in _KINDS}
    for finding in findings:
        groups[finding.kind].append(finding)
    return [group for group in groups.values() if group]


def _clause(alike: list[HealthFinding], most: int, among: set[str] | None = None) -> str:
    every = dict.fromkeys(neuron for finding in alike for neuron in finding.neurons)
    neurons = [neuron for neuron in every if among is None or neuron in among]
    who = named_neurons(neurons, most) if neurons else counted(len(alike), "trial")
    return f"{who} {_KINDS[alike[0].kind][len(neurons or alike) > 1]}"
