"""The kernels on other processors, and their cache in an install that cannot be written to."""

import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.codegen import get_host_cpu_features

import subpop_core as subpop
from subpop_core.compiled import kernels

SEARCH = """
import json, subpop_core as subpop
from subpop_core.compiled import lanes
from subpop_core.distances.spike import sweep
result = subpop.summed_population(subpop.simulate("noise", 1, repetitions=7), "top-down")
print(json.dumps({
    "scores": result.by_size.performance.tolist(), "neurons": result.neurons, "lanes": lanes.WIDTH,
    "compiled": bool(sweep._sweep.stats.cache_misses), "source": subpop.__file__,
}))
"""
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
BASELINE = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


@pytest.mark.skipif(platform.system() == "Windows", reason="its cache folder ignores HOME")
@pytest.mark.parametrize(("processor", "home_is_writable"), [(AVX2, True), (BASELINE, False)])
def test_narrower_processors_agree_and_a_read_only_install_compiles_once(
    tmp_path, processor, home_is_writable
):
    if processor == AVX2 and "+avx2" not in get_host_cpu_features():
        processor = BASELINE
    install, home, temporary = tmp_path / "subpop_core", tmp_path / "home", tmp_path / "temporary"
    shutil.copytree(Path(subpop.__file__).parent, install, ignore=lambda *_: ["__pycache__"])
    # A file where a folder is needed stops even root, whom permissions do not.
    for package in install.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    home.mkdir() if home_is_writable else home.touch()
    temporary.mkdir()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    environment = kept | processor | {"HOME": str(home), "TMPDIR": str(temporary)}

    def search():
        command = [sys.executable, "-c", SEARCH]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    first, second = search(), search()
    assert Path(first["source"]).resolve().parent == install.resolve()
    assert (first["lanes"], first["compiled"], second["compiled"]) == (4, True, False)
    assert list((home if home_is_writable else temporary).rglob("*.nbi"))
    here = subpop.summed_population(subpop.simulate("noise", 1, repetitions=7), "top-down")
    assert tuple(second["neurons"]) == here.neurons
    assert second["scores"] == pytest.approx(here.by_size.performance, abs=1e-14)


@pytest.mark.skipif(platform.system() == "Windows", reason="has no shared temporary folder")
def test_a_temporary_folder_that_others_may_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels.tempfile, "gettempdir", lambda: str(tmp_path))
    Path(kernels._private_folder()).chmod(0o777)
    with pytest.raises(PermissionError):
        kernels._private_folder()


def test_a_kernel_is_compiled_anew_when_what_it_draws_on_changes_wherever_that_lies(tmp_path):
    package, head = tmp_path / "mine", "from mine.kernels import kernel\n"
    (package / "far" / "away").mkdir(parents=True)
    shutil.copy(kernels.__file__, package)
    (package / "outer.py").write_text(
        f"{head}from mine.far.away.inner import inner\nouter = kernel(lambda: inner())\n"
    )

    def answer(constant, factor):
        (package / "far" / "constant.py").write_text(f"VALUE = {constant}\n")
        (package / "far" / "away" / "inner.py").write_text(
            f"{head}from mine.far.constant import VALUE\ninner = kernel(lambda: {factor} * VALUE)\n"
        )
        program = "from mine.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        printed = subprocess.check_output([sys.executable, "-Bc", program], cwd=tmp_path)
        return tuple(map(int, printed.split()))

    assert [answer(1, 3), answer(1, 3)] == [(3, 0), (3, 1)]
    assert [answer(2, 3), answer(2, 5)] == [(6, 0), (10, 0)]
