"""Arrays whose axes could be mistaken for each other."""

import numpy as np
import pytest

from tests.formats import lab
from tests.formats.lab import CODES, CUT, EVENTS, MS, NEURONS, RASTER, TIMES, TRIALS, UNITS, cells


def grid(*neurons):
    return cells((train for n in neurons for train in CUT[n]), (len(neurons), TRIALS))


@pytest.mark.parametrize(
    ("spikes", "options"),
    [
        ({"spikes": {"V1": grid(0, 1), "MT": grid(2, 3)}}, {}),
        ({"spikes_V1": grid(0, 1), "spikes_V2": grid(2, 3)}, {}),
        ({"spikes": {"PFC": RASTER[:2], "HPC": RASTER[2:]}}, MS),
    ],
)
def test_areas_beside_a_list_of_stimuli_are_not_stimuli(tmp_path, spikes, options):
    path = lab.write(tmp_path, {"day.mat": spikes | {"stim": CODES}})
    lab.assert_holds(lab.read(path, **options))


def test_a_matlab_file_a_trial_holds_neurons(tmp_path):
    files = {
        f"{lab.WORDS[t]}/trial{t + 1}.mat": {"spikes": cells(CUT[n][t] for n in range(NEURONS))}
        for t in range(TRIALS)
    }
    lab.assert_holds(lab.read(lab.write(tmp_path, files)), trials=lab.BY_STIMULUS)


def test_a_row_of_units_under_a_row_of_times_is_no_train(tmp_path):
    path = lab.write(tmp_path, {"day.mat": {"spikes": np.array([TIMES, UNITS + 1])}})
    lab.assert_holds(lab.read(path, **EVENTS))


def test_one_long_sweep_is_cut_at_the_events(tmp_path):
    spikes = {"spiketimes": TIMES, "assigns": UNITS + 1, "trials": np.ones(len(TIMES))}
    lab.assert_holds(lab.read(lab.write(tmp_path, {"day.mat": {"spikes": spikes}}), **EVENTS))


def test_a_time_axis_that_starts_before_zero_is_noted(tmp_path):
    variables = {"raster": RASTER, "t": np.arange(-200, 800), "stim": CODES}
    recording = lab.read(lab.write(tmp_path, {"day.mat": variables}), **MS)
    assert any("zero lies at 0.2 s" in note for note in recording.notes)


def test_an_onset_within_the_trials_is_offered(tmp_path):
    delays = np.linspace(0.3, 0.7, TRIALS)
    trials = (
        {"cond": word, "stimOn": delay, "spikes": cells(own[t] + delay for own in CUT)}
        for t, (word, delay) in enumerate(zip(lab.WORDS, delays, strict=True))
    )
    path = lab.write(tmp_path, {"day.mat": {"trial": lab.structs(trials)}})
    assert any('align="stimOn"' in note for note in lab.read(path).notes)
    lab.assert_holds(lab.read(path, align="stimOn"))
