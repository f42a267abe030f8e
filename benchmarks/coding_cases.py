"""Recordings in which it is known what codes, for the studies of single neurons and of timing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.base.arrays import FloatArray
from subpop_core.recording.counts import trains_of

from .calibration import shuffled
from .measuring import public_table


@dataclass(frozen=True)
class Case:
    """`absent` names what is not there to find: a "code", a "response", or "timing"."""

    name: str
    make: Callable[[int], Recording]
    runs: int
    absent: tuple[str, ...]


def null_cases() -> Iterator[Case]:
    nothing = ("code", "response", "timing")
    yield Case("`noise`", partial(subpop.simulate, "noise"), 200, nothing)
    sparse = partial(subpop.simulate, "noise", non_coding=30, rate=0.5, rate_spread=1)
    yield Case("Sparse noise, 0.5 Hz", partial(sparse, repetitions=15), 200, nothing)
    yield Case("Bursts on a wandering rate", bursting, 200, nothing)
    yield Case("`rate-code`", partial(subpop.simulate, "rate-code"), 200, ("response", "timing"))
    yield Case("A gain on a shared response", scaled_response, 200, ("timing",))
    for name in ("locust_odours", "motor_cortex_16", "cortical_amygdala"):
        if table := public_table(name):
            yield Case(f"{name}, labels shuffled", partial(shuffled, table), 60, nothing[::2])
            yield Case(f"{name}, random onsets", partial(misaligned, table), 60, ("response",))
            yield Case(f"{name}, counts alone", partial(untimed, table), 60, ("timing",))


def bursting(seed: int) -> Recording:
    """Ten neurons, with time before the onset, and three times as many trials of one stimulus."""
    rng, labels = np.random.default_rng(seed), list("aaabc") * 12

    def train() -> FloatArray:
        rates = 4 * np.exp(np.convolve(rng.normal(0, 0.25, 45), np.ones(16), "valid"))
        bursts = np.repeat(np.arange(30) / 20 - 0.5, rng.poisson(rates / 20))
        bursts += rng.random(len(bursts)) / 20
        first = np.repeat(bursts, rng.geometric(0.5, len(bursts)))
        return (first + rng.normal(0, 0.005, len(first)) + 0.5) % 1.5 - 0.5

    trains = [[train() for _ in labels] for _ in range(10)]
    return Recording.from_trains(trains, labels, window=(0, 1))


def scaled_response(seed: int) -> Recording:
    """A rate code too: the stimulus scales one decaying response, by up to eight times."""
    rng, labels = np.random.default_rng(seed), np.tile(np.arange(4), 20)
    trains = [
        [rng.beta(1.5, 5, rng.poisson(gains[s])) for s in labels]
        for gains in rng.permuted([[1, 2, 4, 8]] * 3, axis=1)
    ]
    return Recording.from_trains(trains, labels, window=(0, 1))


def untimed(recording: Recording, seed: int) -> Recording:
    """The true counts at random times: a pure rate code with a real population's statistics."""
    trains = np.repeat(np.arange(len(recording.offsets) - 1), np.diff(recording.offsets))
    times = np.random.default_rng(seed).uniform(*recording.window, recording.n_spikes)
    return replace(recording, times=times[np.lexsort((times, trains))], surround=None)


def end_to_end(recording: Recording) -> list[FloatArray]:
    """Each neuron's trials joined into one train. The window must start at zero."""
    starts = np.arange(recording.n_trials) * recording.duration
    trains = (trains_of(recording, neuron) for neuron in range(recording.n_neurons))
    return [times + np.repeat(starts, np.diff(offsets)) for times, offsets in trains]


def random_onsets(recording: Recording, seed: int) -> FloatArray:
    """At any phase of the joined trials, with room for a window and a baseline."""
    places = np.arange(1, recording.n_trials - 2, 3)
    return (places + np.random.default_rng(seed).random(len(places))) * recording.duration


def misaligned(recording: Recording, seed: int) -> Recording:
    onsets, length = random_onsets(recording, seed), recording.duration
    trains = [
        [train[(train >= at - length) & (train <= at + length)] - at for at in onsets]
        for train in end_to_end(recording)
    ]
    return Recording.from_trains(trains, np.arange(len(onsets)) % 2, window=(0, length))
