"""This version beside the latest release or another commit, in CPU time on one thread. For Linux.

    python -m benchmarks.against_release [CASE ...] [--rounds N] [--commit ID | --release FOLDER]

The two take turns, each in a fresh process. It fails if their answers differ.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .measuring import machine, print_table

_RELEASE, _ROOT = "100cac7", Path(__file__).parents[1]
_MOTOR = ["table", "motor_cortex_66.csv", 2.5]
_CASES: dict[str, list[Any]] = {
    "top-down-large": [["simulate", "large-population", {}], "top-down"],
    "top-down-motor": [_MOTOR, "top-down"],
    "brute-force-20-trials": [["simulate", "seven-neurons", {"non_coding": 13}], "brute-force"],
    "brute-force-40-trials": [["table", "motor_cortex_16.csv", 2.5], "brute-force"],
    "lines-2-neurons": [["poisson", 2, 118, 50], "rank-sum"],
    "sp-10000-trials": [["poisson", 1, 2, 5000], "auto"],
}
_LONG_CASES: dict[str, list[Any]] = {
    "lines-100-neurons": [["poisson", 100, 118, 50], "rank-sum"],
    "validate-motor": [_MOTOR, "auto", "validate"],
    "validate-reach": [["table", "reach_7.csv", 0.4], "auto", "validate"],
    "validate-amygdala": [["table", "cortical_amygdala.csv", 2], "auto", "validate"],
    "mixed-motor": [["motor"], "mixed", "validate"],
    "mixed-reach": [["table", "reach_7.csv", 0.4], "mixed", "validate"],
    "mixed-amygdala": [["table", "cortical_amygdala.csv", 2], "mixed", "validate"],
    "mixed-locust": [["table", "locust_odours.csv", 3], "mixed", "validate"],
}


def main() -> None:
    parser, cases = argparse.ArgumentParser(description=__doc__), _CASES | _LONG_CASES
    parser.add_argument("cases", nargs="*", default=_CASES, help=", ".join(cases))
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--commit", default=_RELEASE)
    parser.add_argument("--release", help="a copy of the release, with its compiled code")
    args = parser.parse_args()
    print(f"Against {args.release or args.commit}. {machine()}")
    with TemporaryDirectory() as folder:
        if not args.release:
            archive = subprocess.check_output(["git", "archive", args.commit], cwd=_ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extraction_filter = getattr(tarfile, "data_filter", None)
                files.extractall(folder)
        rows = [
            row
            for name in args.cases
            if cases[name][0][0] not in ("table", "motor") or "SUBPOP_TEST_DATA" in os.environ
            for row in _rows(name, cases[name], args.release or folder, args.rounds)
        ]
    print_table(("Case", "Release", "This version", "Ratio", "Release's peak", "This peak"), rows)


def _rows(name: str, case: list[Any], release: str, rounds: int) -> list[list[str]]:
    turns = [(_run(case, release), _run(case, str(_ROOT))) for _ in range(rounds)]
    old, new = turns[0]
    same = np.allclose(old["numbers"], new["numbers"], rtol=0, atol=1e-10)
    if old["neurons"] != new["neurons"] or not same:
        sys.exit(f"{name}: the answers differ.\n{old}\n{new}")
    then, now = (np.median([turn[k]["seconds"] for turn in turns], axis=0) for k in range(2))
    peaks = [f"{old['megabytes']:,.0f} MB", f"{new['megabytes']:,.0f} MB"]
    titles = (f"{name}: search", "validation") if len(now) > 1 else (name,)
    return [
        [title, f"{before:.1f} s", f"{after:.1f} s", f"{before / after:.2f} ×", *peaks]
        for title, before, after in zip(titles, then, now, strict=True)
    ]


def _run(case: list[Any], code: str) -> dict[str, Any]:
    script = Path(__file__).with_name("release_case.py")
    command = [sys.executable, "-P", str(script), json.dumps(case[0]), *case[1:]]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": code}))


if __name__ == "__main__":
    main()
