"""A format is one module and one line."""

import sys
from types import SimpleNamespace

import numpy as np

import subpop_core as subpop
from subpop_core.readers.formats import catalog
from subpop_core.readers.sources import Continuous
from tests.formats.samples import CLOCKED, assert_is_the_experiment


def test_a_new_format_is_found_by_its_contents_and_in_a_folder(saved, events, monkeypatch):
    def read(file, reading):
        lines = file.path.read_text().splitlines()[1:]
        return Continuous(file.name, ["1", "2"], [np.array(one.split(), float) for one in lines])

    toy = catalog.Format("Toy", "toy", "file", (".toy",), catalog.starts_with(b"TOY"))
    monkeypatch.setitem(sys.modules, f"{catalog.__package__}.toy", SimpleNamespace(read=read))
    monkeypatch.setattr(catalog, "FORMATS", (toy, *catalog.FORMATS))
    text = "TOY\n" + "\n".join(" ".join(map(str, train)) for train in CLOCKED)
    for path in (saved(text, "day/a.toy").parent, saved(text, "unnamed")):
        assert_is_the_experiment(subpop.read(path, events=events, window=(0, 1)))
