"""An install outside the checkout serves the styled page and completes a search.

Each gets a new virtual environment that borrows this one's libraries, so nothing is downloaded.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.steps import drawn
from tests.servers import running_server
from tests.visitor import SMALL_ANSWER, Visitor

PROJECT = Path(__file__).parents[2]
PLACES = {"subpop_core": "subpop_core", "components": "subpop_dashboard"}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    """By way of a source archive, as for a release."""
    source = folder / "source"
    shutil.copytree(PROJECT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*-info"))
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    top_level = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    assert top_level == {"subpop_core", "subpop_dashboard"}
    for origin, place in (PLACES | {"assets": "subpop_dashboard/assets"}).items():
        files = (path for path in (source / origin).rglob("*") if path.is_file())
        wanted = {f"{place}/{path.relative_to(source / origin).as_posix()}" for path in files}
        assert wanted - names == set(), "pyproject.toml leaves these out of the wheel"
    return wheel


def git_url(folder):
    """Of the last commit, whatever has changed since."""
    return f"git+{PROJECT.as_uri()}"


def borrow_compiled(checkout, install):
    """Numba and Python take the checkout's compiled code for those files that are the same."""
    for source in checkout.rglob("*.py"):
        copy = install / source.relative_to(checkout)
        if copy.exists() and copy.read_bytes() == source.read_bytes():
            shutil.copystat(source, copy)
            copy.with_name("__pycache__").mkdir(exist_ok=True)
            for compiled in source.parent.glob(f"__pycache__/{source.stem}.*"):
                if compiled.suffix in (".nbi", ".nbc", ".pyc"):
                    shutil.copy(compiled, copy.with_name("__pycache__"))


@pytest.fixture(params=[built_wheel, git_url])
def installed(request, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": environment, "platbase": environment})
    # A path in a .pth file brings its libraries, but not its own .pth files: not the checkout.
    libraries = (folder for folder in sys.path if folder.endswith("site-packages"))
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(libraries))
    python, subpop = (Path(paths["scripts"], name) for name in ("python", "subpop"))
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-compile",
        *offline,
        request.param(tmp_path),
        cwd=tmp_path,
    )

    where = "import subpop_core as c, subpop_dashboard as d; print(c.__file__); print(d.__file__)"
    for file in run(python, "-c", where, cwd=tmp_path).splitlines():
        assert Path(file).is_relative_to(environment)
    for origin, place in PLACES.items():
        borrow_compiled(PROJECT / origin, Path(paths["purelib"], place))
    with running_server(tmp_path / "workspace", command=(subpop, "serve"), cwd=tmp_path) as url:
        yield url


def test_an_install_serves_the_styled_page_and_completes_a_search(installed, page):
    page.goto(f"{installed}/")
    expect(page.locator("header.top-bar")).to_have_css("display", "flex")
    drawn(page, "home-raster")
    page.goto("about:blank")
    visitor = Visitor(installed).open("/")
    visitor.press("Search this example")
    assert SMALL_ANSWER in visitor.wait()
    assert visitor.figure("run-distances")["data"]
    assert visitor.download("Report as HTML").startswith(b"<!")
