"""How much of a large file in the archive is transferred. It is served from this computer."""

import os
import tempfile
from pathlib import Path

import numpy as np

import subpop_core as subpop
from tests.dandi_stand_in import Dandiset, StandIn, with_traces

from .measuring import print_table


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as temporary:
        for neurons in (60, 600):
            trains = [[rng.random(rng.poisson(15)) for _ in range(400)] for _ in range(neurons)]
            recording = subpop.Recording.from_trains(trains, "ab" * 200, window=(0, 1))
            subpop.write(recording, small := Path(temporary, "spikes.nwb"))
            large = with_traces(small, Path(temporary, "large.nwb"))
            with StandIn({"000001": Dandiset({"a.nwb": large})}) as stand_in:
                os.environ["SUBPOP_DANDI"] = stand_in.url
                assert subpop.read("dandi:000001/a.nwb").checksum() == recording.checksum()
            sizes = (large.stat().st_size, small.stat().st_size, sent := stand_in.store.sent)
            megabytes = [f"{size / 1e6:,.1f} MB" for size in sizes]
            rows.append([*megabytes, f"{sent / sizes[0]:.2%}", len(stand_in.store.seen)])
    print_table(["File", "Of that, not traces", "Transferred", "Share", "Requests"], rows)


if __name__ == "__main__":
    main()
