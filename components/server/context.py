"""What a page may ask for while it handles a request."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from dash import set_props
from dash.exceptions import MissingCallbackContextException
from flask import Flask, current_app, g, has_app_context

from ..workspace.personal import PersonalWorkspace
from ..workspace.queue.supervisor import QueueSupervisor
from ..workspace.store.records import new_id
from ..workspace.store.workspace import Workspace
from .background import WAKE
from .data_folder import DataFolder
from .settings import ServerSettings

Value = TypeVar("Value")


@dataclass(frozen=True)
class Services:
    """What one server holds. `settings.token` is filled in if it had to be generated."""

    settings: ServerSettings
    workspace: Workspace
    supervisor: QueueSupervisor


def services(server: Flask | None = None) -> Services:
    found: Services = (server or current_app).extensions["subpop"]
    return found


def my_work() -> PersonalWorkspace:
    """The workspace as the person behind this request sees it."""
    return PersonalWorkspace(services().workspace, g.owner, _wake)


def server_settings() -> ServerSettings:
    return services().settings


def data_folder() -> DataFolder | None:
    """The lab's read-only recordings, if the server was given any."""
    folder = server_settings().data_dir
    return DataFolder(folder, services().workspace.folder) if folder else None


def aside(function: Callable[..., Value], *arguments: Any, topic: object = None) -> Value:
    """Call it outside the web worker and under the memory limit, for the same person.

    It may use all of this module, but nothing of Dash's callback context.
    """
    work = server_settings(), g.owner, function, arguments
    return services().supervisor.aside(_on_behalf, *work, topic=topic)


def _on_behalf(settings: ServerSettings, owner: str, function: Any, arguments: Any) -> Any:
    if has_app_context():
        return function(*arguments)
    server, workspace = Flask(__name__), Workspace(settings.workspace, settings.limits)
    server.extensions["subpop"] = Services(settings, workspace, QueueSupervisor(workspace))
    with server.app_context():
        g.owner = owner
        return function(*arguments)


def _wake() -> None:
    """Have the browser trigger the background callback. Failing that, the supervisor steps in."""
    with suppress(MissingCallbackContextException, LookupError):
        set_props(WAKE, {"data": new_id()})
