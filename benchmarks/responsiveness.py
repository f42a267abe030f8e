"""Which neurons respond: `coding_neurons` beside the ZETA test (Montijn and others, 2021).

    pip install zetapy
    python -m benchmarks.responsiveness

zetapy is under the GPL, so Subpop does not depend on it. Both get the same spikes, with no time
before the onset, and the same correction.
"""

import logging
from dataclasses import replace
from time import process_time

import numpy as np
from scipy.stats import false_discovery_control

import subpop_core as subpop
from subpop_core import Recording
from subpop_core.base.arrays import FloatArray

from .coding_cases import end_to_end, misaligned
from .measuring import print_table, public_table


def zeta_p_values(recording: Recording) -> FloatArray:
    """With its defaults, on the trials joined end to end."""
    from zetapy import zetatest

    np.random.seed(0)  # noqa: NPY002  (zetapy draws from NumPy's global generator)
    onsets, length = np.arange(recording.n_trials) * recording.duration, recording.duration
    return np.array([zetatest(train, onsets, length)[0] for train in end_to_end(recording)])


def main() -> None:
    logging.disable(logging.WARNING)
    subpop.coding_neurons(subpop.simulate())
    rows = []
    for name in ("locust_odours", "motor_cortex_66", "reach_7", "cortical_amygdala"):
        if not (table := public_table(name)):
            continue
        null = replace(misaligned(table, 0), surround=None)
        for title, recording in ((name, table), (f"{name}, random onsets", null)):
            started = process_time()
            result = subpop.coding_neurons(replace(recording, surround=None), threads=1)
            between = process_time()
            zeta = false_discovery_control(zeta_p_values(recording)) <= 0.05
            ratio = (process_time() - between) / (between - started)
            ours = np.isin(recording.neurons, result.responsive)
            counts = recording.n_neurons, ours.sum(), zeta.sum(), (ours & zeta).sum()
            rows.append([title, *counts, f"{ratio:.1f} ×"])
    print_table(["Recording", "Neurons", "Subpop", "ZETA", "Both", "ZETA's processor time"], rows)


if __name__ == "__main__":
    try:
        main()
    except ModuleNotFoundError as missing:
        raise SystemExit(f"{missing}. Install it with: pip install zetapy") from None
