"""The app factory."""

import atexit
import mimetypes
from pathlib import Path

from dash import Dash
from flask import Flask, Response

from ..pages import shell
from ..workspace.logs import start_logging
from ..workspace.queue.supervisor import QueueSupervisor
from ..workspace.store.workspace import Workspace
from . import access, background, uploads
from .context import Services, services
from .folders import check_folders
from .proxy import under_prefix
from .settings import ServerSettings, read_settings
from .tokens import with_token

# The Windows registry may call these plain text, and then a browser refuses to run them.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_LARGEST_REQUEST_BYTES = 32 * 2**20


def create_app(settings: ServerSettings) -> Dash:
    """The dashboard. Queued runs start once `services(app.server).supervisor` has been started."""
    workspace = Workspace(settings.workspace, settings.limits)
    settings = with_token(settings, workspace)
    supervisor = QueueSupervisor(workspace)

    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    server = Flask(__name__, static_folder=None)
    server.extensions["subpop"] = Services(settings, workspace, supervisor)
    server.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST_BYTES
    server.wsgi_app = under_prefix(server.wsgi_app, settings.prefix)  # type: ignore[assignment]
    access.install(server)
    server.add_url_rule(access.HEALTH_PATH, "health", lambda: Response("ok", mimetype="text/plain"))
    server.register_blueprint(uploads.routes)

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(_assets_folder()),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{settings.prefix}/",
        compress=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    shell.install(app)
    background.register(app, workspace.cache, supervisor)
    return app


def wsgi_server() -> Flask:
    """For a WSGI server that somebody else starts: set up from SUBPOP_* variables, and running."""
    settings = read_settings()
    check_folders(Workspace(settings.workspace, settings.limits))
    server: Flask = create_app(settings).server
    held = services(server)
    start_logging(held.settings.token)
    held.supervisor.start()
    atexit.register(held.supervisor.stop)
    return server


def _assets_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"
