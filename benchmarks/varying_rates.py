"""Poisson neurons whose rates change from trial to trial, which `simulate` does not offer."""

import numpy as np

from subpop_core import Recording
from subpop_core.recording.assembly import LooseSpikes
from subpop_core.recording.model import assemble


def with_rates(rates: np.ndarray, stimuli: np.ndarray, rng: np.random.Generator) -> Recording:
    """Trials of one second, from (neurons, trials) rates in hertz."""
    trains = np.repeat(np.arange(rates.size), rng.poisson(rates).ravel())
    neurons = [str(n + 1) for n in range(len(rates))]
    spikes = LooseSpikes(rng.random(len(trains)), trains, neurons, [str(s) for s in stimuli])
    return assemble(spikes, (0, 1))


def drifting(
    seed: int, stimuli: np.ndarray, *, step: float = 0.1, effect: float = 0.0, neurons: int = 6
) -> Recording:
    """Log rates walk by `step` a trial around 20 Hz. Two neurons gain `effect` on one stimulus."""
    rng = np.random.default_rng([seed, 1])
    logs = rng.normal(0, step, (neurons, len(stimuli))).cumsum(axis=1)
    logs -= logs.mean(axis=1, keepdims=True)
    logs[:2] += effect * (stimuli == np.arange(2)[:, None])
    return with_rates(20 * np.exp(logs), stimuli, rng)


def in_blocks(seed: int, stimuli: int, blocks: int, trials: int) -> np.ndarray:
    """Each round gives every stimulus one block, in a random order."""
    rounds = np.random.default_rng(seed).permuted(np.tile(np.arange(stimuli), (blocks, 1)), axis=1)
    return np.repeat(rounds.ravel(), trials)
