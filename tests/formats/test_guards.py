"""A file is only ever data, and one past the limits is refused."""

import gzip
import io
import pickle
import stat
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pynwb
import pytest
import scipy.io
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import subpop_core as subpop
from subpop_core.readers.opening import open_inputs
from subpop_core.readers.options import ReadOptions
from subpop_core.readers.reading import Reading
from tests.formats.samples import (
    CLOCKED,
    assert_is_the_experiment,
    refusal,
    table,
    write_nwb,
    write_phy,
)


class Touch:
    """Unpickling it creates a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def zipped(entries):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries:
            archive.writestr(name, data)
    return content.getvalue()


def test_pickles_are_never_loaded(tmp_path, saved, events):
    trace = tmp_path / "ran"
    folder = write_phy(tmp_path / "phy")
    np.save(folder / "spike_clusters.npy", np.array([Touch(trace)]), allow_pickle=True)
    disguised = [saved(pickle.dumps(Touch(trace)), name) for name in ("a.pkl", "a.npy", "a.csv")]
    for source in (folder, *disguised):
        assert "pickled" in str(refusal(source, events=events))
    assert not trace.exists()


@pytest.mark.parametrize(
    "name",
    ["../spikes.csv", "a/../../spikes.csv", "/spikes.csv", "C:\\spikes.csv", "..\\spikes.csv"],
)
def test_an_archive_entry_cannot_leave_the_archive(saved, name):
    assert "outside the archive" in str(refusal(saved(zipped([(name, table())]), "in/a.zip")))


def test_a_link_in_an_archive_is_refused(saved):
    link = zipfile.ZipInfo("spikes.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    assert "outside" in str(refusal(saved(zipped([(link, str(saved(table())))]), "a.zip")))


def test_an_ordinary_archive_from_a_mac(saved):
    entries = [("data/spikes.csv", table()), ("__MACOSX/data/._spikes.csv", b"\0\5\26\7")]
    assert_is_the_experiment(subpop.read(saved(zipped(entries), "a.zip"), window=(0, 1)))


@pytest.mark.parametrize("trick", ["link", "soft link to a link", "storage", "virtual"])
def test_hdf5_cannot_reach_another_file(tmp_path, trick):
    times, name = np.concatenate(CLOCKED), "units/spike_times"
    other = write_nwb(tmp_path / "other.nwb")
    times.tofile(tmp_path / "other.bin")
    with h5py.File(path := write_nwb(tmp_path / "session.nwb"), "r+") as file:
        attributes = dict(file[name].attrs)
        del file[name]
        if trick == "link":
            file[name] = h5py.ExternalLink(str(other), name)
        elif trick == "storage":
            outside = [(str(tmp_path / "other.bin"), 0, times.nbytes)]
            file.create_dataset(name, times.shape, float, external=outside).attrs.update(attributes)
        elif trick == "virtual":
            layout = h5py.VirtualLayout(times.shape, float)
            layout[:] = h5py.VirtualSource(str(other), name, times.shape)
            file.create_virtual_dataset(name, layout).attrs.update(attributes)
        else:
            file["analysis/door"] = h5py.ExternalLink(str(other), name)
            file[name] = h5py.SoftLink("/analysis/door")
    with h5py.File(path) as trusting:  # the trick works on a reader that takes no care
        assert trusting[name][:].tolist() == times.tolist()
    cause = "link traversal failed" if trick == "soft link to a link" else "outside the file"
    assert cause in str(refusal(path))


def test_raw_traces_in_another_file_do_no_harm(tmp_path):
    def add_trace(document):
        document.add_acquisition(pynwb.TimeSeries(name="raw", data=[1.0], unit="V", rate=3e4))

    with h5py.File(path := write_nwb(tmp_path / "session.nwb", more=add_trace), "r+") as file:
        del file["acquisition/raw/data"]
        file["acquisition/raw/data"] = h5py.ExternalLink("raw.h5", "/traces")
    assert_is_the_experiment(subpop.read(path), ["7", "42"])


def test_the_dashboard_opens_only_the_files_given(saved, events, tmp_path):
    spikes = saved(table("unit,time", "{n},{clock}"), "given/spikes.csv")
    with pytest.raises(subpop.InputError, match="one of the files"):
        open_inputs([spikes], Reading(ReadOptions(events=str(events))), confined=True)
    if sys.platform != "win32":
        (spikes.parent / "events.csv").symlink_to(events)
        with pytest.raises(subpop.InputError, match="no trials"):
            open_inputs([spikes.parent], Reading(ReadOptions()), confined=True)


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("SUBPOP_MAX_FILE_MB", "0.0001", "MB"),
        ("SUBPOP_MAX_NEURONS", "1", "2 neurons"),
        ("SUBPOP_MAX_TRIALS", "3", "4 trials"),
        ("SUBPOP_MAX_TRAINS", "7", "8 trains"),
        ("SUBPOP_MAX_TRIALS", "many", "must be a number"),
    ],
)
def test_each_limit_names_its_variable(saved, monkeypatch, variable, value, words):
    monkeypatch.setenv(variable, value)
    message = str(refusal(saved(table())))
    assert variable in message and words in message


def test_the_default_limits_refuse_a_table_of_times_as_neurons(saved):
    rows = "".join(f"{k},a,{k},0.5\n" for k in range(60_000))
    assert "60,000 neurons" in str(refusal(saved("neuron,stimulus,trial,time\n" + rows)))


def test_what_unpacks_past_the_limit_is_refused(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("SUBPOP_MAX_UNPACKED_MB", "1")
    zeros = b"0" * 3_000_000
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.zeros((2, 200_000))}, do_compression=True)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("ZZ900", 1)
    saved(gzip.compress(zeros), "a.csv.gz"), saved(zipped([("a.csv", zeros)]), "a.zip")
    for name in ("a.csv.gz", "a.zip", "a.mat", "a.xlsx"):
        assert "SUBPOP_MAX_UNPACKED_MB" in str(refusal(tmp_path / name))


CELLS = st.sampled_from(
    ["", "0", "1", "2", "0.5", "-1", "1,5", "NaN", "inf", "1e308", "a", '"', "#", "[", " "]
)
NAMES = st.sampled_from(
    ["neuron", "stimulus", "trial", "time", "onset", "stop", "channel", "x", "y", ""]
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(NAMES, max_size=5),
    st.lists(st.lists(CELLS, max_size=5), max_size=6),
    st.sampled_from(",;\t "),
    st.sampled_from(["alone", "with events", "as events"]),
)
def test_any_text_gives_a_recording_or_a_planned_refusal(saved, events, header, rows, mark, use):
    path = saved("\n".join(mark.join(row) for row in [header, *rows]))
    source = {"a": CLOCKED[0]} if use == "as events" else path
    try:
        subpop.read(source, events={"with events": events, "as events": path}.get(use))
    except subpop.InputError as error:
        assert error.__cause__ is None


def test_a_table_loads_none_of_the_heavy_libraries(saved):
    script = "import sys, subpop_core; subpop_core.read(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", script, saved(table())], capture_output=True, check=True
    )
    heavy = {b"pynwb", b"h5py", b"scipy", b"neo", b"pandas", b"numba", b"fastexcel"}
    assert b"polars" in run.stdout.split() and not heavy & set(run.stdout.split())
