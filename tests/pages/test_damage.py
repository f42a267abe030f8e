"""A damaged stored item stays listed, names the right file, is logged and can be deleted."""

import json

import pytest

from subpop_core import InputError
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store import workspace


@pytest.mark.parametrize("harm", ["cut", "removed"])
@pytest.mark.parametrize("file", ["record.json", "data.json", "data.npz"])
@pytest.mark.parametrize("noun", ["recording", "run"])
def test_damage_is_named_and_can_be_deleted(visitor, caplog, noun, file, harm):
    recording = visitor.simulate("seven-neurons", non_coding=0, repetitions=2)
    item = {"recording": recording, "run": visitor.search(recording, "top-down")}[noun]
    visitor.wait()
    folder = visitor.workspace.folder / f"{noun}s" / item
    kept = (folder / file).read_bytes()
    (folder / file).unlink()
    if harm == "cut":
        (folder / file).write_bytes(kept[: len(kept) // 2])
    workspace._load_small.cache_clear()

    assert f"{noun}s/{item}/{file} is" in visitor.open(f"/{noun}s/{item}").text()
    assert f"{item}/{file}" in caplog.text
    assert item in json.dumps(visitor.open("/runs")._layout)
    stranger = PersonalWorkspace(visitor.workspace, "somebody else")
    assert not stranger.damaged()
    with pytest.raises(InputError):
        getattr(stranger, f"delete_{noun}")(item)
    visitor.act(f"delete-{noun}", item)
    assert not folder.exists()
