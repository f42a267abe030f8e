"""From files to a stored recording, and back to files."""

import re
import shutil

import subpop_core as subpop
from subpop_dashboard.server.context import services
from tests.formats.samples import EVENTS, TRAINS, trains_of, write_phy
from tests.visitor import LocalVisitor


def has_counts(visitor, *counts):
    """Neurons, stimuli, trials, trials per stimulus and spikes."""
    return re.findall(r"\d[\d,]*", visitor.text("import-summary"))[:5] == list(map(str, counts))


def set_window(visitor, start, stop):
    visitor.set("import-start", "value", start)
    visitor.set("import-stop", "value", stop)


def saved(visitor, button, folder):
    content = visitor.download(button)
    (path := folder / visitor.downloads[0][0]).write_bytes(content)
    return path


def test_a_table_of_real_spikes_from_upload_to_figures(visitor, public_data):
    visitor.upload(public_data / "tables/motor_cortex_16.csv")
    assert has_counts(visitor, 16, 2, 40, 20, "5,318")
    visitor.set("import-stop", "value", 2)
    assert "outside the window 0 to 2 s" in visitor.text("import-report")
    set_window(visitor, 0, 2.5)
    assert "No window was given" not in visitor.text("import-report")
    assert has_counts(visitor, 16, 2, 40, 20, "5,318")
    visitor.search(visitor.store(), "top-down", hypothesis="sp")
    assert re.search(r"eurons 4 and 8.*0\.062", visitor.wait())
    assert all(visitor.figure(f"run-{name}")["data"] for name in ("distances", "search", "pooled"))


def test_a_stored_table_is_changed_saved_and_searched(visitor, tmp_path):
    recording = subpop.simulate("seven-neurons", seed=1)
    subpop.write(recording, tmp_path / "my spikes.csv")
    visitor.upload(tmp_path / "my spikes.csv").set("import-neurons", "value", ["7"])
    set_window(visitor, 0.2, 0.7)
    visitor.store()
    visitor.press("Change the import")
    assert "outside the window 0.2 to 0.7 s" in visitor.text("import-report")
    set_window(visitor, 0, 1)
    expected = recording.select(neurons=recording.neurons[:6])
    assert f"{expected.n_spikes:,}" in visitor.text("import-summary")
    stored = visitor.store()
    for button, suffix in (("Spikes as a table (.csv)", "csv"), ("Spikes as NWB (.nwb)", "nwb")):
        path = saved(visitor, button, tmp_path)
        assert path.name == f"my-spikes-0-to-1-s.{suffix}"
        assert subpop.read(path).checksum() == expected.checksum()
    visitor.search(stored, "brute-force", hypothesis="sp")
    assert "eurons 1, 2 and 3" in visitor.wait()


def test_files_from_the_data_folder_and_a_change_after_they_are_gone(tmp_path):
    write_phy(tmp_path / "data/mouse/sorted")
    (tmp_path / "data/events.csv").write_text(EVENTS)
    visitor = LocalVisitor(tmp_path / "workspace", data_dir=tmp_path / "data").open("/import")
    visitor.press("mouse/")
    visitor.press("Use this whole folder")
    assert "Add an events file" in visitor.text("import-summary")
    visitor.press("Up")
    visitor.press("events.csv")
    assert has_counts(visitor, 2, 2, 4, 2, 11)
    set_window(visitor, 0, 0.5)
    assert has_counts(visitor, 2, 2, 4, 2, 8)
    visitor.store()

    shutil.rmtree(tmp_path / "data/mouse")
    visitor.press("Change the import")
    assert "The files are gone" in visitor.text("import-files")
    visitor.set("import-stop", "value", 0.875)
    assert has_counts(visitor, 2, 2, 4, 2, 11)
    visitor.store()
    assert trains_of(subpop.read(saved(visitor, "Spikes as a table (.csv)", tmp_path))) == TRAINS


def test_saving_and_trimming_happen_outside_the_web_worker(visitor, monkeypatch):
    def refuse(*_, **__):
        raise subpop.InputError("That needed more memory.")

    visitor.simulate("seven-neurons")
    monkeypatch.setattr(services(visitor.server).supervisor, "aside", refuse)
    visitor.press("Spikes as a table (.csv)")
    visitor.set("health-leave_out", "value", "1:1")
    visitor.click("health-chosen")
    assert visitor.messages().count("That needed more memory.") == 2
