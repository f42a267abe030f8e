import h5py
import numpy as np
import pynwb
import pytest

import subpop_core as subpop
from tests.formats.samples import (
    CLOCKED,
    ONSETS,
    STIMULI,
    TRAINS,
    assert_is_the_experiment,
    refusal,
    report,
    trains_of,
    write_nwb,
)

IDS = ("7", "42")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "session.nwb"


def test_ids_are_labels_and_metadata_is_kept(path):
    write_nwb(path, units={"depth": [120.5, np.nan], "quality": ["good", "mua"]})
    recording = subpop.read(path)
    assert_is_the_experiment(recording, IDS)
    assert recording.window == (0, 1)
    assert recording.metadata == {"depth": (120.5, None), "quality": ("good", "mua")}
    assert subpop.read(path, where="quality=good").neurons == ("7",)


def test_alignment_on_a_sum_and_a_trial_without_its_time(path):
    starts = [onset - 2 for onset in ONSETS]
    write_nwb(
        path,
        starts=starts,
        stops=[o + 2 for o in ONSETS],
        kind=STIMULI,
        cue=[2.0, 2.0, np.nan, 2.0],
    )
    recording = subpop.read(path, align="start_time+cue", stimulus="kind", window=(0, 1))
    assert trains_of(recording) == [[*trains[:2], trains[3]] for trains in TRAINS]
    assert "Dropped 1 trial (no. 2 of tone): no start_time + cue" in report(recording)
    assert 'align="start_time+cue"' in str(refusal(path, align="cue", stimulus="kind"))


def test_trials_that_all_start_at_zero_are_refused(path):
    assert "not on one clock" in str(refusal(write_nwb(path, starts=[0.0] * 4)))


def test_any_interval_table_serves(path, events):
    def add_tables(document):
        for name, count in (("gratings", 4), ("movies", 2)):
            table = document.create_time_intervals(name, name)
            table.add_column("stimulus", "stimulus")
            for onset, stimulus in list(zip(ONSETS, STIMULI, strict=True))[:count]:
                table.add_row(start_time=onset, stop_time=onset + 1, stimulus=stimulus)

    write_nwb(path, starts=[], more=add_tables)
    assert refusal(path).choices == ("gratings", "movies")
    assert_is_the_experiment(subpop.read(path, table="gratings"), IDS)
    assert_is_the_experiment(subpop.read(path, events=events, window=(0, 1)), IDS)


def test_a_trial_that_a_unit_missed_is_unobserved_and_not_silent(path):
    write_nwb(path, units={"obs_intervals": [[[0.0, 50.0]], [[0.0, 15.0], [15.0, 35.0]]]})
    recording = subpop.read(path)
    assert trains_of(recording) == [trains[:3] for trains in TRAINS]
    assert "Dropped 1 trial (no. 3 of light): not recorded" in report(recording)
    without_unit = subpop.read(path, unobserved="neurons")
    assert trains_of(without_unit) == TRAINS[:1]
    assert "Left out neuron 42" in report(without_unit)


def test_a_unit_that_missed_most_trials_goes_instead(path):
    write_nwb(path, units={"obs_intervals": [[[0.0, 50.0]], [[0.0, 15.0]]]})
    assert trains_of(subpop.read(path)) == TRAINS[:1]
    assert trains_of(subpop.read(path, unobserved="trials")) == [trains[:1] for trains in TRAINS]


def test_a_window_beyond_what_was_observed_is_shortened(path):
    observed = [[onset, onset + 1] for onset in ONSETS]
    write_nwb(path, units={"obs_intervals": [observed, observed]})
    recording = subpop.read(path, window=(-1, 2))
    assert recording.window == recording.observed_window == (0, 1)
    assert "shortened" in report(recording)


def test_trials_of_different_lengths(path):
    stops = [11.0, 20.5, 31.0, 41.0]
    write_nwb(path, stops=stops)
    assert subpop.read(path).window == (0, 0.5)
    assert subpop.read(path, window=(0, 1)).trial_labels == ("0", "2", "3")
    write_nwb(path, [np.append(CLOCKED[0], 20.75), CLOCKED[1]], stops=stops)
    went_on = subpop.read(path, window=(0, 1))
    assert went_on.train("7", 1).tolist() == [0.25, 0.75]
    assert "past the stop of 1 trial" in report(went_on)


def test_invalid_times_cost_their_trial(path):
    write_nwb(path, more=lambda document: document.add_invalid_time_interval(20.5, 22.0))
    assert "(no. 1 of light): the file marks that time as invalid" in report(subpop.read(path))


def test_raw_traces_are_never_loaded(path):
    def add_trace(document):
        huge = pynwb.H5DataIO(shape=(10**12,), dtype=np.int16, chunks=(1024,))
        document.add_acquisition(pynwb.TimeSeries(name="raw", data=huge, unit="V", rate=3e4))

    assert_is_the_experiment(subpop.read(write_nwb(path, more=add_trace)), IDS)


def test_files_without_spikes_and_damaged_files(path, tmp_path):
    assert "no units" in str(refusal(write_nwb(path, trains=[])))
    with h5py.File(write_nwb(path), "r+") as file:
        file["units/spike_times_index"][0] = 200
    assert "damaged" in str(refusal(path))
    path.write_bytes(path.read_bytes()[:5000])
    assert "cut short" in str(refusal(path))
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["voltage"] = [1]
    assert "no spike trains among the variables of other.h5: voltage" in str(
        refusal(tmp_path / "other.h5")
    )


def test_a_file_with_every_kind_of_column(path):
    def furnish(document):
        device = document.create_device(name="probe")
        group = document.create_electrode_group(
            name="shank", description="", location="V1", device=device
        )
        for area in ("V1", "LM"):
            document.add_electrode(group=group, location=area)
        wheel = pynwb.TimeSeries(name="wheel", data=np.zeros(50), unit="m", rate=1.0)
        document.add_acquisition(wheel)
        document.add_unit_column("amplitudes", "one a spike", index=True)
        document.add_unit_column("stable", "yes or no")
        for row, (unit, train) in enumerate(zip((7, 42), CLOCKED, strict=True)):
            shapes = {"waveform_mean": np.zeros((8, 2)), "waveforms": np.zeros((len(train), 1, 8))}
            sites = {"electrodes": [row], "electrode_group": group}
            document.add_unit(
                id=unit, spike_times=train, amplitudes=train, stable=bool(row), **shapes, **sites
            )
        document.add_trial_column("position", "x and y")
        for onset, tag in zip(ONSETS, STIMULI, strict=True):
            document.add_trial(
                onset, onset + 1, tags=[tag], timeseries=[wheel], position=[0.0, 1.0]
            )

    recording = subpop.read(write_nwb(path, trains=[], starts=[], more=furnish))
    assert_is_the_experiment(recording, IDS)
    assert recording.metadata == {"location": ("V1", "LM"), "stable": ("False", "True")}


@pytest.mark.parametrize("name", ["US_delay", "sample_start_time", "first_frame_time", "cue_frame"])
def test_times_are_seconds_whatever_their_names(path, name):
    starts = [onset - 2 for onset in ONSETS]
    write_nwb(
        path, starts=starts, stops=[o + 2 for o in ONSETS], stimulus=STIMULI, **{name: [2.0] * 4}
    )
    assert_is_the_experiment(subpop.read(path, align=f"start_time+{name}", window=(0, 1)), IDS)


@pytest.mark.parametrize(
    ("place", "clock"), [("events/tones", "timestamp"), ("processing/task/tones", "start_time")]
)
def test_tables_of_trials_are_found_outside_the_intervals(path, place, clock):
    with h5py.File(write_nwb(path, starts=[]), "r+") as file:
        table = file.create_group(place)
        table.update({"id": range(4), clock: ONSETS, "stimulus": np.array(STIMULI, dtype="S")})
        table.attrs["colnames"] = [clock, "stimulus"]
    assert_is_the_experiment(subpop.read(path, window=(0, 1)), IDS)


def with_two_probes(path, pointer, bad_times=()):
    """Unit 7 is on probeA in V1, and unit 42 on probeB in CA1."""

    def furnish(document):
        device = document.create_device(name="rig")
        groups = [
            document.create_electrode_group(name=name, description="", location=area, device=device)
            for name, area in (("probeA", "V1"), ("probeB", "CA1"))
        ]
        for number, group in zip((900, 800), reversed(groups), strict=True):
            document.add_electrode(id=number, group=group, location=group.location)
        values = {"peak_channel_id": (800, 900), "peak_channel": (1, 0), "electrode_group": groups}
        if pointer != "electrode_group":
            document.add_unit_column(pointer, pointer)
        for unit, train, value in zip((7, 42), CLOCKED, values[pointer], strict=True):
            document.add_unit(id=unit, spike_times=train, **{pointer: value})
        for start, stop, tag in bad_times:
            document.add_invalid_time_interval(start, stop, tags=["Probe", tag])

    return write_nwb(path, trains=[], more=furnish)


@pytest.mark.parametrize("pointer", ["peak_channel_id", "peak_channel", "electrode_group"])
def test_the_area_is_found_through_any_pointer(path, pointer):
    assert subpop.read(with_two_probes(path, pointer)).metadata["location"] == ("V1", "CA1")


def test_invalid_times_of_one_probe_concern_only_its_neurons(path):
    with_two_probes(path, "peak_channel_id", [(20.5, 22.0, "probeB"), (40.0, 41.0, "all_probes")])
    assert trains_of(subpop.read(path, where="location=V1")) == [TRAINS[0][:3]]
    assert trains_of(subpop.read(path, unobserved="neurons")) == [TRAINS[0][:3]]
    assert trains_of(subpop.read(path)) == [[own[0], own[2]] for own in TRAINS]
