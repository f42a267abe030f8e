"""False alarms of the time course, the comparison of groups and `test_where`, and what they find.

python -m benchmarks.study_calibration [time | groups | transfer] [RUNS]
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

import subpop_core as subpop
from subpop_core.base.arrays import BoolArray, FloatArray, IntArray
from subpop_core.decoding.features import Features
from subpop_core.execution.control import Control
from subpop_core.inference.design import Design
from subpop_core.inference.shuffles import LEVEL
from subpop_core.recording import Metadata
from subpop_core.searches.mixed.settings import MixedCodeSettings
from subpop_core.searches.mixed.transfer import Sides, transfers
from subpop_core.studies.groups import api as groups
from subpop_core.studies.groups.curves import Curves
from subpop_core.studies.groups.results import GroupSettings
from subpop_core.studies.groups.traits import compare_traits
from subpop_core.studies.when import api as when
from subpop_core.studies.when.clusters import find_clusters
from subpop_core.studies.when.null import Labellings, shuffled_scores
from subpop_core.studies.when.results import TimeCourseSettings
from subpop_core.studies.when.windows import Sliding

from .measuring import print_table, public_table

Rng = np.random.Generator
Maker = Callable[[Rng], subpop.Recording]

_BINS, _TRIALS, _PLANTED = 20, 48, (0.4, 0.6)


def poisson(rates: FloatArray, labels: IntArray, rng: Rng) -> subpop.Recording:
    """From (neurons, trials, bins) rates over one second."""
    neurons, trials, bins = rates.shape
    cells = np.repeat(np.arange(rates.size), rng.poisson(rates / bins).ravel())
    trains, times = cells // bins, (cells % bins + rng.random(len(cells))) / bins
    return subpop.Recording(
        neurons=tuple(map(str, range(neurons))),
        stimuli=tuple(map(str, range(labels.max() + 1))),
        trial_stimuli=labels,
        trial_labels=tuple(map(str, range(trials))),
        window=(0, 1),
        times=times[np.lexsort((times, trains))],
        offsets=np.searchsorted(trains, np.arange(neurons * trials + 1)),
    )


def _in_time(rng: Rng, gain: float = 0, drift: float = 0, planted: float = 1) -> subpop.Recording:
    """12 neurons that all respond. With drift, the two stimuli come in runs of four trials."""
    block = 4 if drift else 1
    labels = rng.permutation(_TRIALS // block).repeat(block) % 2
    shared = gain * gaussian_filter1d(rng.normal(size=(_TRIALS, _BINS)), 3)
    slow = drift * gaussian_filter1d(rng.normal(size=(12, _TRIALS, 1)), 4, axis=1)
    rates = 15 * np.exp(shared + slow) * np.where(np.arange(_BINS) < 5, 0.5, 1)
    rates[:3, labels == 1, round(_PLANTED[0] * _BINS) : round(_PLANTED[1] * _BINS)] *= planted
    return poisson(rates, labels, rng)


def _shuffled(recording: subpop.Recording, rng: Rng) -> subpop.Recording:
    return replace(recording, trial_stimuli=rng.permutation(recording.trial_stimuli))


def _marks(recording: subpop.Recording, seed: int) -> BoolArray:
    """Those of `time_course`, which is skipped where its quick test shows that it marks nothing."""
    settings, rng = TimeCourseSettings(permutations=99, seed=seed), np.random.default_rng(seed)
    plan = when.Plan.of(recording, settings, rng)
    labellings = Labellings.of(plan.folds, plan.design, plan.shuffles, rng)
    features = (Features.of(recording, each, plan.sliding.scales) for each in plan.sliding.windows)
    scores = [shuffled_scores(each, labellings, slice(None))[0] for each in features]
    if all(cluster.p_value > LEVEL for cluster in find_clusters(np.transpose(scores))):
        return np.zeros(plan.sliding.count, dtype=bool)
    return when.run(recording, settings, Control(threads=1)).significant


def time_rows(runs: int) -> Iterator[list[str]]:
    cases: dict[str, Maker] = {
        "Nothing: independent neurons": _in_time,
        "Nothing: a shared gain that wanders within trials": partial(_in_time, gain=1.5),
        "Nothing: drift, stimuli in blocks": partial(_in_time, drift=1.5),
    }
    if motor := public_table("motor_cortex_16"):
        cases["Nothing: `motor_cortex_16.csv`, labels shuffled"] = partial(
            _shuffled, motor.with_window(0, 1)
        )
    for name, make in cases.items():
        marked = sum(any(_marks(make(_made(seed)), seed)) for seed in range(runs))
        yield [name, f"{marked} of {runs}", ""]
    for factor in (2, 3):
        marks = np.array([_marks(_in_time(_made(k), planted=factor), k) for k in range(runs // 8)])
        starts, stops = np.transpose(Sliding.of(_in_time(_made(0)), TimeCourseSettings()).windows)
        beside = marks & ((stops <= _PLANTED[0]) | (starts >= _PLANTED[1]))
        counts = (f"{each.any(axis=1).sum()} of {len(each)}" for each in (marks, beside))
        yield [f"3 of 12 neurons fire {factor} × as fast from 0.4 to 0.6 s", *counts]


def _made(seed: int) -> Rng:
    """For making a recording: numbers unrelated to those of its shuffles."""
    return np.random.default_rng([seed, 1])


def _two_groups(
    rng: Rng, sizes: tuple[int, int], coders: tuple[float, float], gain: float = 0
) -> subpop.Recording:
    """Each neuron codes by its rate with its group's chance, and each group has its own gain."""
    labels, group = rng.permutation(_TRIALS) % 2, np.repeat([0, 1], sizes)
    tuning = rng.normal(0, 0.5, len(group)) * (rng.random(len(group)) < np.array(coders)[group])
    exponents = np.outer(tuning, labels - 0.5) + gain * rng.normal(size=(2, _TRIALS))[group]
    rates = rng.lognormal(2, 0.5, (len(group), 1)) * np.exp(exponents)
    return replace(
        poisson(rates[..., None], labels, rng), metadata={"kind": tuple(map(str, group))}
    )


def _split(recording: subpop.Recording, rng: Rng) -> subpop.Recording:
    kinds = rng.permutation(recording.n_neurons) < recording.n_neurons / 3
    return replace(recording, metadata={"kind": tuple(map(str, kinds))})


def _curves(recording: subpop.Recording, rng: Rng) -> tuple[groups.Plan, Curves]:
    """Those of `compare_groups`, without its selection of neurons."""
    plan = groups.Plan.of(recording, GroupSettings("kind"), rng)
    return plan, plan.decode(Features.of(recording), 0, Control(threads=1))[0]


def group_rows(runs: int) -> Iterator[list[str]]:
    cases: dict[str, Maker] = {
        "Alike: 12 and 12 neurons, half of them coding": partial(
            _two_groups, sizes=(12, 12), coders=(0.5, 0.5)
        ),
        "Alike: 5 and 30 neurons, a fifth coding": partial(
            _two_groups, sizes=(5, 30), coders=(0.2, 0.2)
        ),
        "Alike: 12 and 12, all coding, each group with its own shared noise": partial(
            _two_groups, sizes=(12, 12), coders=(1, 1), gain=0.4
        ),
        "Different: 20 neurons that all code, 20 of which a fifth do": partial(
            _two_groups, sizes=(20, 20), coders=(1, 0.2)
        ),
    }
    if motor := public_table("motor_cortex_16"):
        cases["Alike: `motor_cortex_16.csv`, split at random"] = partial(_split, motor)
    for name, make in cases.items():
        wins, traits, points = 0, 0, []
        for rng in map(np.random.default_rng, range(runs)):
            recording = make(rng)
            plan, curves = _curves(recording, rng)
            wins += curves.differences()[0].p_value <= LEVEL
            found = [curves.group(g, list(own)) for g, own in plan.grouping.members.items()]
            points.append(np.hstack([[g.low, g.accuracy, g.high] for g in found]))
            at_random = compare_traits(recording, rng.random(recording.n_neurons) < 0.4, rng)
            traits += any(trait.p_value <= LEVEL for trait in at_random)
        low, accuracy, high = np.transpose(points, (1, 0, 2))
        covered = ((low <= accuracy.mean(axis=0)) & (accuracy.mean(axis=0) <= high)).mean(axis=0)
        coverage = f"{covered.min():.0%} to {covered.max():.0%}"
        yield [name, f"{wins / runs:.0%}", coverage, f"{traits / runs:.0%}"]


def _two_sides(rng: Rng, learned: slice, tested: slice) -> subpop.Recording:
    """Of 12 neurons, these code by their rate in the first and in the second half of the trials."""
    labels = np.r_[rng.permutation(_TRIALS), rng.permutation(_TRIALS)] % 2
    side, rates = np.arange(2 * _TRIALS) // _TRIALS, np.full((12, 2 * _TRIALS, 1), 10.0)
    for half, coders in enumerate((learned, tested)):
        rates[coders, (side == half) & (labels == 1)] = 15
    columns: Metadata = {"side": tuple(map(float, side))}
    return replace(poisson(rates, labels, rng), trial_columns=columns)


def transfer_rows(runs: int) -> Iterator[list[str]]:
    none, some, others = slice(0), slice(4), slice(4, 8)
    for name, learned, tested in (
        ("A code among the learned trials only", some, none),
        ("A code among the tested trials only", none, some),
        ("A code in each, in different neurons", some, others),
        ("The same code in both", some, some),
    ):
        found, first_alone, settings = 0, 0, MixedCodeSettings(pools=False)
        for seed in range(runs):
            recording = _two_sides(_made(seed), learned, tested)
            there = transfers(
                recording, Design.of(recording), Sides.of(recording, "side=1"), settings, Control(1)
            )[0]
            found += there.p_value <= LEVEL
            first_alone += (there.null >= there.accuracy.value).mean() <= LEVEL
        yield [name, f"{found} of {runs}", f"{first_alone} of {runs}"]


def main(part: str = "", runs: str = "") -> None:
    if part in ("", "time"):
        header = ["What is there", "Runs that mark anything", "That mark a window clear of it"]
        print_table(header, time_rows(int(runs or 400)))
    if part in ("", "groups"):
        header = ["Groups", "One beats the other", "Intervals that hold the mean, by size"]
        print_table([*header, "Random neurons differ from the rest"], group_rows(int(runs or 100)))
    if part in ("", "transfer"):
        header = ["What is there", "Runs that generalise", "By the first test alone"]
        print_table(header, transfer_rows(int(runs or 100)))


if __name__ == "__main__":
    main(*sys.argv[1:])
