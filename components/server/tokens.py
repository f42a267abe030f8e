"""The token that a server makes for itself when it needs one and was given none."""

from dataclasses import replace

from ..workspace.store.workspace import Workspace, writing
from .settings import ServerSettings

TOKEN_FILE = "token"


def with_token(settings: ServerSettings, workspace: Workspace) -> ServerSettings:
    if settings.token or not settings.needs_token:
        return settings
    with writing():
        return replace(settings, token=workspace.secret(TOKEN_FILE))
