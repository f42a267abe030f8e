"""A class at one server: 100 people simulate and search at once while a long search runs.

Everything stays on loopback. The visitors are threads of this process, which takes its share of
the same cores; they call the callbacks that a browser would, figures included.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from threading import Barrier
from time import perf_counter
from typing import Any

import numpy as np
import requests

import subpop_core as subpop
from subpop_core.searches.summed.kind import SUMMED_POPULATION
from tests.servers import Server
from tests.visitor import Visitor

from .measuring import machine, print_table

PEOPLE = 100
ALGORITHMS = ("top-down", "brute-force", "annealing")
MOST_SECONDS = 3 * PEOPLE
MOST_STATUS_SECONDS = 0.5
_PRESET, _TOKEN = "top-down-trap", "load test"
_PATIENCE = 600


@dataclass(frozen=True)
class Lesson:
    """What one person saw, and how long the callbacks took."""

    runs: list[str]
    pages: list[str]
    answered: float
    verdicts: int
    listed: str
    timings: list[tuple[str, float]]


class _Browser(Visitor):
    """Like a browser, it sends a request again if the server closes an idle connection under it."""

    resent = 0

    def _session(self) -> requests.Session:
        http = super()._session()
        send = http.send

        def send_again_if_closed(request: Any, **options: Any) -> requests.Response:
            try:
                return send(request, **options)
            except requests.ConnectionError:
                _Browser.resent += 1
                return send(request, **options)

        vars(http)["send"] = send_again_if_closed
        return http


def attend(url: str, seed: int, bell: Barrier) -> Lesson:
    bell.wait(60)
    visitor, runs, pages = _Browser(url, _TOKEN), [], []
    recording_id = visitor.simulate(_PRESET, seed)
    for algorithm in ALGORITHMS:
        runs.append(visitor.search(recording_id, algorithm))
        pages.append(visitor.wait())
    answered, verdicts = perf_counter(), 0
    for run_id in runs:
        visitor.open(f"/runs/{run_id}")
        while visitor.is_polling("validation-poll") and perf_counter() < answered + _PATIENCE:
            visitor.poll("validation-poll")
        verdicts += "See the evidence" in visitor.text("run-verdict")
    listed = visitor.open("/runs").text("work-run-table")
    return Lesson(runs, pages, answered, verdicts, listed, visitor.timings)


def right_answers(seed: int, lesson: Lesson) -> int:
    """Pages that show this person's recording, and the answer that the library gives for it."""
    recording = subpop.simulate(_PRESET, seed)
    expected = [
        SUMMED_POPULATION.answer(recording, subpop.summed_population(recording, a))
        for a in ALGORITHMS
    ]
    own = f"seed {seed} "
    listed_alone = lesson.listed.count(own) == lesson.listed.count("seed ") == len(ALGORITHMS)
    shown = zip(expected, lesson.pages, strict=True)
    return sum(listed_alone and own in page and sentence in page for sentence, page in shown)


def main() -> None:
    print(f"{PEOPLE} people, {len(ALGORITHMS)} searches each, and one long search: {machine()}")
    seeds, bell = range(1, PEOPLE + 1), Barrier(PEOPLE)
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(StringIO()),  # the server's log
        Server(Path(folder), workers=2, token=_TOKEN) as server,
        ThreadPoolExecutor(PEOPLE) as pool,
    ):
        server.wait_until_warm(2)
        teacher = _Browser(server.url, _TOKEN)
        teacher.long_search()
        teacher.wait("Best so far")
        started = perf_counter()
        lessons = list(pool.map(lambda seed: attend(server.url, seed, bell), seeds))
        with_checks = perf_counter() - started
        teacher.poll()
        still_running = teacher.has("run-poll")
        replaced = server.log().count(" is ready") - 2

    seconds = max(lesson.answered for lesson in lessons) - started
    right, total = sum(map(right_answers, seeds, lessons)), PEOPLE * len(ALGORITHMS)
    distinct = len({run for lesson in lessons for run in lesson.runs})
    timings = [timing for lesson in lessons for timing in lesson.timings]
    status = [taken for trigger, taken in timings if trigger.endswith("-poll")]
    slow, all_slow = np.quantile(status, 0.95), np.quantile([t for _, t in timings], 0.95)
    rows = [
        ("Right answers, to the right person", right, total, right == distinct == total),
        (
            "All searches answered after",
            f"{seconds:.1f} s",
            f"{MOST_SECONDS} s",
            seconds <= MOST_SECONDS,
        ),
        (
            f"95% of {len(status):,} status requests within",
            f"{slow * 1000:.0f} ms",
            f"{MOST_STATUS_SECONDS * 1000:.0f} ms",
            slow <= MOST_STATUS_SECONDS,
        ),
        ("The long search ran throughout", "yes" if still_running else "no", "yes", still_running),
        ("Web workers that had to be replaced", replaced, 0, replaced == 0),
    ]
    print_table(
        ("Measure", "Measured", "Target", "Met"),
        [(*row[:3], "yes" if row[3] else "NO") for row in rows],
    )
    print(f"95% of all {len(timings):,} callbacks answered within {all_slow * 1000:.0f} ms.")
    print(f"{_Browser.resent} requests met a closed connection, and were sent again.")
    verdicts = sum(lesson.verdicts for lesson in lessons)
    print(f"The pages also started {verdicts} validations, all read after {with_checks:.1f} s.")
    if not rows[0][3]:
        sys.exit("Some answers were lost or mixed up.")


if __name__ == "__main__":
    main()
