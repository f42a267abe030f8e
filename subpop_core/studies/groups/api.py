"""Which area, session or kind of neuron decodes best, neuron for neuron."""

import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from ...base.arrays import FloatArray, IntArray
from ...decoding.features import BINS, SCALES, Features
from ...decoding.read_out import Templates, fit_work, within_memory
from ...decoding.scoring import guesses, hits, information, mean_accuracy
from ...distances.pace import seconds_here
from ...execution.analysis import Analysis
from ...execution.control import Control, Progress
from ...inference.design import Design
from ...inference.folds import Folds
from ...neurons.api import CODING
from ...recording import Recording
from ...searches.catalog import KINDS
from ..folding import fold_notes, study_folds
from . import sentences
from .columns import Grouping
from .curves import Curves
from .draws import draw_sets
from .results import Difference, Group, GroupComparison, GroupSettings, Trait
from .traits import compare_traits

Neurons = tuple[int, ...]

_INFORMATION_WORK, _MOST_MODELLED = 1e-3, 768


def compare_groups(
    recording: Recording,
    by: str | None = GroupSettings.by,
    *,
    selected: str = GroupSettings.selected,
    shuffle: str = GroupSettings.shuffle,
    seed: int = GroupSettings.seed,
    threads: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> GroupComparison:
    """Compare how well groups of neurons decode, at equal numbers of neurons and trials.

    Parameters
    ----------
    by : a column of `recording.metadata`, or "rate" or "coupling"; by default the first that makes
        groups. Numbers such as depths are cut into halves or thirds.
    selected : which neurons are compared with the rest: "coding" for all that tell the stimuli
        apart, or a search by its command, such as "sp".
    shuffle : "blocks" or "trials" overrides what the order of the trials suggests.
    seed : fixes the folds and the sets of neurons.
    threads, scheduler : where to run; they do not change the answer.
    progress, cancel : called between chunks. When `cancel` returns true, Cancelled is raised.
    """
    settings = GroupSettings(by, selected, shuffle, seed)
    return run(recording, settings, Control(threads, scheduler, progress, cancel))


@dataclass(frozen=True, eq=False)
class Plan:
    """The groups, the folds, and each group's sets of neurons at each size.

    `tasks` lists each of the `neurons` alone, and then every other set once.
    """

    neurons: int
    grouping: Grouping
    folds: Folds
    sets: Mapping[str, Mapping[int, IntArray]]
    tasks: list[Neurons]

    @classmethod
    def of(cls, recording: Recording, settings: GroupSettings, rng: np.random.Generator) -> "Plan":
        folds = study_folds(recording, Design.of(recording, settings.shuffle), rng)
        grouping = Grouping.of(recording, settings.by)
        sets = {name: draw_sets(members, rng) for name, members in grouping.members.items()}
        drawn = [a.reshape(-1, size) for own in sets.values() for size, a in own.items()]
        alone = np.arange(recording.n_neurons)[:, None]
        tasks = dict.fromkeys(tuple(one) for rows in (alone, *drawn) for one in rows.tolist())
        return cls(recording.n_neurons, grouping, folds, sets, list(tasks))

    def work(self) -> float:
        """Of one fold, in reference seconds."""
        trials, stimuli = len(self.folds.labels), len(self.folds.stimuli)
        cosines = BINS * np.array([len(neurons) for neurons in self.tasks])
        modelled = np.minimum(cosines / 4, _MOST_MODELLED)
        least = np.minimum(modelled, trials)
        sets = 1e-4 + 1e-9 * (cosines * (60 + trials / 2) + least**2 * (modelled + least) / 20)
        return fit_work(self.neurons, trials, stimuli, SCALES) + float(sets.sum())

    def decode(self, features: Features, seed: int, control: Control) -> tuple[Curves, FloatArray]:
        """Also what each neuron transmits alone, in bits."""
        folds, bits = self.folds, np.zeros(self.neurons)
        stimuli = len(folds.stimuli)
        ruled_out = np.zeros((len(self.tasks), len(folds.labels), -(-stimuli // 8)), np.uint8)
        with within_memory(control, features, stimuli).workers((features, self, seed)) as workers:
            for fold, found in enumerate(workers.map(_decode_fold, range(folds.count))):
                ruled_out[:, folds.fold_of == fold] = found
                control.report(Progress(0.8 * (fold + 1) / folds.count, ""))
            for neuron, own in enumerate(workers.map(_information, ruled_out[: self.neurons])):
                bits[neuron] = own
                control.report(Progress(0.8 + 0.2 * (neuron + 1) / self.neurons, ""))
        right = (hits(_mismatch(own, folds), folds) for own in ruled_out)
        return Curves.of(self.sets, dict(zip(self.tasks, right, strict=True)), folds), bits


def _decode_fold(shared: tuple[Features, Plan, int], fold: int) -> np.ndarray:
    """For each set and each of the fold's trials, a bit for each stimulus that is not the guess.

    What time scales to expect is learned once, from all groups.
    """
    features, plan, _ = shared
    templates = Templates.of(features, plan.folds.training[fold])
    held_out, sets = features.of_trials(plan.folds.fold_of == fold), map(np.array, plan.tasks)
    return templates.mismatches(held_out, sets, lambda own: np.packbits(guesses(own) == 0, axis=2))


def _mismatch(ruled_out: np.ndarray, folds: Folds) -> FloatArray:
    return np.unpackbits(ruled_out, axis=1, count=len(folds.stimuli)).astype(float)


def _information(shared: tuple[Features, Plan, int], ruled_out: np.ndarray) -> float:
    _, plan, seed = shared
    mismatch = _mismatch(ruled_out, plan.folds)
    # Cross-validation can make noise reliably wrong, which is no information.
    if mean_accuracy(hits(mismatch, plan.folds), plan.folds) <= plan.folds.chance:
        return 0.0
    return information(mismatch, plan.folds, np.random.default_rng(seed))


def run(recording: Recording, settings: GroupSettings, control: Control) -> GroupComparison:
    started, rng = time.perf_counter(), np.random.default_rng(settings.seed)
    plan = Plan.of(recording, settings, rng)
    folds = plan.folds
    selector, selecting = _selector(settings)
    found = selector.run(
        recording.select(stimuli=folds.stimuli),
        selecting,
        control.part(0, 0.4, "Selecting neurons"),
    )
    selected = found.discriminative if selector is CODING else found.neurons

    part = control.part(0.4, 1, "Decoding each group")
    curves, bits = plan.decode(Features.of(recording), settings.seed, part)
    result = GroupComparison(
        by=plan.grouping.by,
        groups=tuple(
            curves.group(name, [recording.neurons[n] for n in members])
            for name, members in plan.grouping.members.items()
        ),
        differences=curves.differences(),
        information=bits,
        selected=selected,
        traits=compare_traits(recording, np.isin(recording.neurons, selected), rng),
        stimuli=folds.stimuli,
        folds=folds.count,
        notes=(*plan.grouping.notes, *fold_notes(recording, folds, bool(selected))),
        settings=settings,
        seconds=time.perf_counter() - started,
        design=folds.design,
    )
    return replace(result, notes=(*result.notes, *sentences.cautions(recording, result)))


def _selector(settings: GroupSettings) -> tuple[Analysis[Any, Any], Any]:
    """The analysis that selects neurons, and its settings."""
    analyses: list[Analysis[Any, Any]] = [CODING, *KINDS]
    [analysis] = (each for each in analyses if each.command == settings.selected)
    shared = {"seed", "shuffle"} & {field.name for field in fields(analysis.settings_type)}
    return analysis, analysis.settings_type(**{name: getattr(settings, name) for name in shared})


class Groups(Analysis[GroupSettings, GroupComparison]):
    title, command, function = "Compare groups", "groups", "compare_groups"
    purpose = "Which area, session or cell type decodes best, and where do coding neurons lie?"
    settings_type, result_type = GroupSettings, GroupComparison
    stored = {
        "group-settings": GroupSettings,
        "group-comparison": GroupComparison,
        "group": Group,
        "group-difference": Difference,
        "trait": Trait,
    }
    run = staticmethod(run)
    answer, basis = staticmethod(sentences.answer), staticmethod(sentences.basis)

    def run_title(self, settings: GroupSettings) -> str:
        return f"Groups by {settings.by}" if settings.by else self.title

    def estimate_seconds(
        self, recording: Recording, settings: GroupSettings, threads: int
    ) -> float:
        plan = Plan.of(recording, settings, np.random.default_rng(settings.seed))
        selector, selecting = _selector(settings)
        able = recording.select(stimuli=plan.folds.stimuli)
        selection = selector.estimate_seconds(able, selecting, threads)
        work = plan.folds.count * plan.work() + plan.neurons * _INFORMATION_WORK
        return selection + seconds_here(work) / min(threads, plan.folds.count)

    def json_fields(self, recording: Recording, result: GroupComparison) -> dict[str, Any]:
        shared = "notes", "settings", "seconds", "design"
        own = {k: v for k, v in asdict(result).items() if k not in shared}
        information = dict(zip(recording.neurons, result.information.tolist(), strict=True))
        return own | {"chance": result.chance, "information": information}


GROUPS = Groups()
