"""The import page reaches the newer formats, and offers advice as buttons."""

import re

import pytest

from subpop_core.readers.formats.catalog import is_wanted
from tests.formats import test_doubt, test_lab_tables, test_sorters, test_trees
from tests.formats.lab import RASTER, write
from tests.pages.test_importing import has_counts, set_window

ALL = (4, 2, 14, 7, RASTER.sum())


def upload(visitor, folder, files):
    write(folder, files)
    upload_id = visitor.http.post(f"{visitor.url}/upload").json()["id"]
    for name in filter(is_wanted, files):
        address = f"{visitor.url}/upload/{upload_id}"
        visitor.http.put(address, data=(folder / name).read_bytes(), params={"name": name})
    visitor.open(f"/import?upload={upload_id}")
    set_window(visitor, 0, 1)


@pytest.mark.parametrize(
    "files",
    [
        test_sorters.FOLDERS["ALF with its trials"][0],
        test_sorters.FOLDERS["Klusters with shanks, its rate and events"][0],
        test_sorters.FOLDERS["an archive of vectors"][0],
        test_lab_tables.LAYOUTS["a folder a neuron"][0],
    ],
    ids=["ALF", "Klusters", "npz", "folders"],
)
def test_a_folder_is_read_without_any_choice(visitor, tmp_path, files):
    upload(visitor, tmp_path / "given", files)
    assert has_counts(visitor, *ALL)


def test_a_raster_a_trial_asks_only_for_its_bin_width(visitor, tmp_path):
    upload(visitor, tmp_path / "given", {"a.mat": test_trees.LAYOUTS["a raster a trial"][0]})
    assert not visitor.get("import-bin_width-box", "hidden")
    visitor.set("import-bin_width", "value", 0.001)
    assert has_counts(visitor, *ALL)


def test_a_button_follows_the_advice(visitor, tmp_path):
    upload(visitor, tmp_path / "given", test_doubt.ADVISED["milliseconds"][0])
    visitor.press("Set “Time unit” to ms")
    assert has_counts(visitor, *ALL)


def test_one_may_insist_and_the_recording_remembers(visitor, tmp_path):
    upload(visitor, tmp_path / "given", test_doubt.NO_SPIKES["rates"][0])
    assert re.search("Nothing in a.mat looks like spike times", visitor.text("import-summary"))
    visitor.press("Tick “Read it anyway”")
    visitor.store()
    assert "because you insisted" in visitor.text()
    visitor.press("Change the import")
    assert visitor.get("import-insist") == ["yes"]
