"""`python -m benchmarks` runs the speed benchmarks; `python -m benchmarks.NAME` runs any one.

Each gets a process of its own, so that its peak memory is its own.
"""

import subprocess
import sys

from subpop_core.compiled.lanes import WIDTH


def main() -> int:
    without_avx512 = [["search", "--avx2"]] if WIDTH > 4 else []
    benchmarks = [["search", "--threads"], *without_avx512, ["labeled_line"]]
    benchmarks += [["scaling"], ["tenfold"], ["estimates"]]
    failures = 0
    for name, *options in benchmarks:
        print(f"\n## {' '.join(['python -m', f'benchmarks.{name}', *options])}\n", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}", *options]
        failures += subprocess.run(command, check=False).returncode != 0
    return failures


if __name__ == "__main__":
    sys.exit(main())
