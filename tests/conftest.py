import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

# The libraries hold a million objects, which the collector would walk again and again.
gc.set_threshold(20_000)
# No test may reach the real archive. One that needs it points this at tests/dandi_stand_in.py.
os.environ["SUBPOP_DANDI"] = "off"
os.environ.pop("DANDI_API_KEY", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever modules are loaded, so that a seeded test would
# depend on the tests that ran before it. There is no public switch for that.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def public_data():
    """The folder of public recordings, which are not part of the project."""
    folder = os.environ.get("SUBPOP_TEST_DATA")
    if not folder:
        pytest.skip("SUBPOP_TEST_DATA does not name the folder of public recordings")
    assert Path(folder).is_dir(), f"SUBPOP_TEST_DATA is not a folder: {folder}"
    return Path(folder).resolve()


@pytest.fixture
def visitor(tmp_path):
    """Somebody at a dashboard in this process, with an empty workspace."""
    from tests.visitor import LocalVisitor

    return LocalVisitor(tmp_path / "workspace")


def pytest_collection_modifyitems(items):
    """The slow files first, so that the quick ones can fill the workers' last gaps."""
    slow = ("browser", "server", "pages", "test_compiled_code.py", "test_cluster.py")
    rank = {name: place for place, name in enumerate(slow)}
    items.sort(key=lambda item: min(rank.get(part, len(slow)) for part in item.path.parts[-2:]))
