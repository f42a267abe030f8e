import os

import pytest

import subpop_core as subpop
from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.queue.runner import Assignment, work_queue
from subpop_dashboard.workspace.store.limits import Limits
from subpop_dashboard.workspace.store.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace", Limits(threads=1, slots=3))


@pytest.fixture
def ada(workspace):
    return PersonalWorkspace(workspace, "ada")


@pytest.fixture
def ben(workspace):
    return PersonalWorkspace(workspace, "ben")


@pytest.fixture(scope="session")
def recording():
    return subpop.simulate("seven-neurons", seed=1)


@pytest.fixture
def work(workspace):
    """Works the queue in this process."""
    return lambda: work_queue(Assignment(workspace.folder, workspace.limits, os.getpid()))
