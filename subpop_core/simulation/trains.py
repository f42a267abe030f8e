"""Single spike trains: drawing, dealing out and disturbing them."""

import numpy as np

from ..base.arrays import FloatArray


def poisson_train(
    rng: np.random.Generator, rate: float, duration: float, refractory: float
) -> FloatArray:
    """A stationary Poisson train with a dead time, whose mean rate is `rate` all the same."""
    wait = 1 / rate - refractory
    starts_refractory = rng.random() < rate * refractory
    first = refractory * rng.random() if starts_refractory else refractory + rng.exponential(wait)
    times = np.array([first])
    while times[-1] <= duration:
        intervals = refractory + rng.exponential(wait, int(1.2 * rate * duration) + 10)
        times = np.concatenate([times, times[-1] + np.cumsum(intervals)])
    return times[times <= duration]


def counted_train(
    rng: np.random.Generator, rate: float, duration: float, refractory: float
) -> FloatArray:
    """The same, given that it has the expected number of spikes."""
    count = round(rate * duration)
    free_time = duration - max(count - 1, 0) * refractory
    times = np.sort(rng.random(count)) * free_time + np.arange(count) * refractory
    return np.minimum(times, duration)


def deal(
    rng: np.random.Generator,
    template: FloatArray,
    rates: FloatArray,
    refractory: float,
    keep_shares: bool = False,
) -> list[FloatArray]:
    """Share a template's spikes among neurons, in proportion to their rates and at random.

    Near the end, every neuron with a turn left may be refractory. Then another takes the spike,
    unless `keep_shares`: how often that happens depends on the template, so the counts would tell.
    """
    shares = np.cumsum(rates) / rates.sum()
    evenly_spaced = (np.arange(len(template)) + rng.random()) / max(len(template), 1)
    owners = rng.permutation(np.searchsorted(shares[:-1], evenly_spaced)).tolist()
    last_spike = [-np.inf] * len(rates)
    for spike, time in enumerate(template.tolist()):
        # A refractory neuron trades its turn with the next one that is ready.
        for later in range(spike, len(owners)):
            if time - last_spike[owners[later]] >= refractory:
                owners[spike], owners[later] = owners[later], owners[spike]
                break
        else:
            if not keep_shares:
                owners[spike] = int(np.argmin(last_spike))
        last_spike[owners[spike]] = time
    owner_of_spike = np.array(owners, dtype=np.int64)
    ends = np.cumsum(np.bincount(owner_of_spike, minlength=len(rates)))
    return np.split(template[np.argsort(owner_of_spike, kind="stable")], ends[:-1])


def disturbed(
    rng: np.random.Generator, train: FloatArray, duration: float, jitter: float, noise: float
) -> FloatArray:
    """Shift each spike by up to `jitter`, and with chance `noise` move it anywhere.

    The draws are the same whatever the amounts, so one seed shows one recording degrading.
    """
    shift, chance, anywhere = rng.random((3, len(train)))
    moved = np.abs(train + jitter * (2 * shift - 1)) % (2 * duration)
    reflected = np.where(moved > duration, 2 * duration - moved, moved)
    return np.sort(np.where(chance < noise, anywhere * duration, reflected))
