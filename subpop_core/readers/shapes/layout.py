"""Turn trains on a grid into neurons on one clock or into trials, by the roles of the axes."""

from dataclasses import replace

import numpy as np

from ...base.advice import Advice
from ...base.errors import InputError
from ...base.wording import counted
from ...recording import limits
from ...recording.columns import Column, Groups, as_metadata, matching
from .. import names
from ..plausibility import refuse_unless_insisted
from ..reading import NONE, Reading
from ..sources import Aligned, Continuous, Events, Source, spans_of
from ..trials.absence import not_one_session, unrecorded
from ..trials.conditions import satisfying
from ..trials.events import follow_each_other
from ..trials.labelling import with_stimuli
from .axes import GIVE_LAYOUT, with_roles
from .trains import Trains


def source_of_trains(found: Trains, reading: Reading) -> Source:
    """Return the trains as neurons on one clock if all axes are neurons, else as trials."""
    if not found.trains:
        raise InputError(f"{found.source} holds no spike train. Export it again with its data.")
    found = _of_one_session(with_roles(found, reading), reading)
    if len(found.along("neuron")) == len(found.axes):
        return _on_one_clock(found, reading)
    return _in_trials(found, reading)


def names_stimuli(table: Events, reading: Reading) -> bool:
    """Return whether the table has the chosen stimulus column, or one named like a stimulus."""
    wanted = (reading.options.stimulus or "").split("+")[0].rpartition(".")[2]
    known = [*table.columns, *(name.partition(" (")[0] for name in table.undecodable)]
    return bool(matching(wanted, known) or names.best_for("stimulus", known))


def _of_one_session(found: Trains, reading: Reading) -> Trains:
    """Return the trains that pass the filters on their outer axes, such as days or animals.

    Trains from several sessions are refused, unless the user insists.
    """
    levels = {
        axis.name if names.is_session(axis.name) else f"level{number + 1}": found.places(number)
        for number, axis in enumerate(found.axes)
        if names.is_session(axis.name) or number in found.along("neuron")[:-1]
    }
    wanted = satisfying(levels, len(found.trains), "train", reading)
    for name, column in levels.items():
        if len(present := column.take(wanted).distinct()) < 2:
            continue
        choose = "For one of them, " + Advice("where", f"{name}={present[0]}")
        if names.is_session(name):
            refuse_unless_insisted(
                f"{found.source} holds {len(present)} recordings, by {name}.", reading, choose
            )
        elif not found.axes[int(name[5:]) - 1].name:
            reading.note(f"The parts of {name} were taken to be recorded together. " + choose)
    return found if wanted.all() else found.keeping(wanted)


def _on_one_clock(found: Trains, reading: Reading) -> Continuous:
    """Return the trains as neurons on one clock.

    Trains that follow each other in time along an axis are joined, as stretches of one neuron.
    """
    axes = list(range(len(found.axes)))
    stretches = (
        [] if reading.options.layout else [a for a in axes if _runs_through_time(found, a)][:1]
    )
    axes = [axis for axis in axes if axis not in stretches]
    neurons = found.grouped(axes)
    limits.NEURONS.check(len(neurons), found.source)
    members = neurons.split(np.arange(len(found.trains)))
    trains = [np.concatenate([found.trains[one] for one in own]) for own in members]
    observed = None if found.spans is None else [found.spans[own] for own in members]
    if stretches:
        reading.note(f"The trains of {found.source} that follow each other in time were joined.")
        parts = found.grouped(stretches)
        if len(found.trains) < len(parts) * len(neurons):
            covers = _stretch_intervals(*_first_and_last_spikes(found, parts))
            observed = [covers[parts.codes[own]] for own in members]
    are_channels = len(axes) == 1 and found.axes[axes[0]].labels is not None
    facts = {} if are_channels else _neuron_metadata(found, neurons, trials=0)
    spikes = Continuous(
        found.source,
        _neuron_names(found.labels(axes, neurons), facts, reading),
        trains,
        as_metadata(facts),
        found.tables,
        found.per_second,
        are_channels,
        observed,
    )
    # In a grid of tetrodes and units, an empty place is no neuron.
    return spikes.keeping(np.array([len(axes) < 2 or len(train) > 0 for train in trains]))


def _runs_through_time(found: Trains, axis: int) -> bool:
    parts = found.grouped([axis])
    busy = sum(map(len, found.trains)) >= len(parts) * (2 if len(parts) > 5 else 20)
    named = found.axes[axis].labels is not None and len(found.axes) == 1
    return busy and not named and follow_each_other(*_first_and_last_spikes(found, parts))


def _first_and_last_spikes(found: Trains, parts: Groups) -> tuple[np.ndarray, np.ndarray]:
    first, last = np.full(len(parts), np.inf), np.full(len(parts), -np.inf)
    np.fmin.at(first, parts.codes, [np.fmin.reduce(one, initial=np.inf) for one in found.trains])
    np.fmax.at(last, parts.codes, [np.fmax.reduce(one, initial=-np.inf) for one in found.trains])
    return first, last


def _stretch_intervals(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the (stretches, 2) time that each stretch covers, halfway to its neighbours."""
    order = np.argsort(first)[: np.isfinite(first).sum()]
    between = (last[order][:-1] + first[order][1:]) / 2
    covers = np.full((len(first), 2), np.inf)
    covers[order] = np.column_stack([np.append(-np.inf, between), np.append(between, np.inf)])
    return covers


def _neuron_metadata(found: Trains, neurons: Groups, trials: int) -> dict[str, Column]:
    """Return columns about the neurons, from their structs or a list beside their trains."""
    scope = found.source.partition(" ")[0].rpartition(".")[0]
    beside = {
        name: column
        for table in found.lists
        if scope and table.name.startswith(scope) and trials != len(table) == len(neurons) > 1
        for name, column in table.columns.items()
    }
    return beside | found.constant_in(neurons)


def _neuron_names(labels: list[str], facts: dict[str, Column], reading: Reading) -> list[str]:
    unique = [name for name, one in facts.items() if len(one.distinct()) == len(labels) > 1]
    picked = reading.choose_several("neuron_column", unique, NONE) if unique else []
    return facts[picked[0]].texts() if picked else labels


def _in_trials(found: Trains, reading: Reading) -> Aligned:
    neuron_axes, stimulus_axes = found.along("neuron"), found.along("stimulus")
    neurons, trials = (
        found.grouped(neuron_axes),
        found.grouped(found.along("stimulus", "repetition")),
    )
    limits.check_counts(len(neurons), len(trials), found.source)
    stimuli = found.labels(stimulus_axes, trials)
    unnamed = [role for role in ("neuron", "stimulus") if not found.along(role)]
    if len(found.axes) == 1 and len(found.stimuli) == len(trials) and not stimulus_axes:
        stimuli, unnamed = list(found.stimuli), ["neuron"]
    if not reading.options.layout:
        # Labels or events may yet name the stimuli.
        named = "" if "stimulus" in unnamed else f" of {counted(len(set(stimuli)), 'stimulus')}"
        reading.note(
            f"The {counted(len(found.trains), 'train')} of {found.source} were read as "
            f"{counted(len(neurons), 'neuron')} × {counted(len(trials), 'trial')}{named}. "
            "If they are ordered otherwise, " + GIVE_LAYOUT
        )
    facts, lengths = _neuron_metadata(found, neurons, len(trials)), list(map(len, found.trains))
    spans = spans_of(neurons.codes, trials.codes, found.spans)
    if stimulus_axes and spans is None:
        counts = np.bincount(trials.codes, lengths)[None]
        if (padding := unrecorded(counts, stimuli, reading, only_ends=True)).any():
            spans = np.where(padding, np.inf, -np.inf), np.where(padding, -np.inf, np.inf)
    spikes = Aligned(
        times=np.concatenate(found.trains),
        trains=np.repeat(neurons.codes * len(trials) + trials.codes, lengths),
        neurons=_neuron_names(found.labels(neuron_axes, neurons), facts, reading),
        trial_stimuli=stimuli,
        metadata=as_metadata(facts),
        source=found.source,
        spans=spans,
        unnamed=tuple(unnamed),
    )
    columns = found.constant_in(trials)
    if names.best_for("stimulus", found.columns.keys() - columns.keys() - facts.keys()):
        raise not_one_session(f"The neurons of {found.source}")
    own = {name: column for name, column in columns.items() if name not in facts}
    table = Events(found.source, own, "spikes", found.undecodable, len(trials))
    return spikes if reading.events else _with_own_stimuli(spikes, table, found, reading)


def _with_own_stimuli(spikes: Aligned, own: Events, found: Trains, reading: Reading) -> Aligned:
    """Return the spikes with the stimuli that their own file names.

    These come from the trials' structs (`own`), or else from a list of the right length.
    """
    lacking = "stimulus" in spikes.unnamed
    fitting = [one for one in found.lists if lacking and len(one) in (len(own), 0)]
    stimuli = Column.of(spikes.trial_stimuli)
    if reading.options.stimulus and not lacking:  # or from a list with a row a stimulus
        fitting = [
            replace(one, columns={n: c.take(stimuli.codes) for n, c in one.columns.items()})
            for one in found.lists
            if len(one) == len(stimuli.labels)
        ]
    for table in (own, *fitting):
        if names_stimuli(table, reading):
            return with_stimuli(spikes, table, reading)
    among = tuple(dict.fromkeys(name for table in (own, *fitting) for name in table.columns))
    if own.columns:
        with reading.asking(stimulus="stimulus"):
            table = replace(own, columns={**own.columns, "stimulus": stimuli})
            spikes = replace(with_stimuli(spikes, table, reading), unnamed=spikes.unnamed)
    if lacking and among:
        reading.choose_several("stimulus", among, NONE)
        reading.note(
            f"Nothing in {found.source} is called a stimulus. If something names it, "
            + Advice("stimulus", among=among)
        )
    return spikes
