"""The gate that every request passes before any route, Dash's own included."""

from urllib.parse import urlencode

from flask import Flask, Response, g, request, session
from flask.typing import ResponseReturnValue

from . import identity, login
from .context import server_settings
from .proxy import redirect_to
from .settings import ServerSettings
from .values import host_name, is_loopback

HEALTH_PATH = "/healthz"


def install(server: Flask) -> None:
    """Call it before anything else adds a hook to the server."""
    identity.install(server)
    server.before_request(_gate)
    server.after_request(_add_headers)
    server.register_blueprint(login.routes)


def _gate() -> ResponseReturnValue | None:
    settings = server_settings()
    if request.path == HEALTH_PATH and not is_loopback(settings.host):
        return None  # probes call a container by whatever address it has
    if reason := _foreign(settings):
        return _refusal(reason, 403)
    if "Content-Encoding" in request.headers:  # Dash would unpack it, whatever its size
        return _refusal("Compressed requests are not accepted.", 415)
    if request.path in (HEALTH_PATH, "/login"):
        return None
    if settings.token and request.method == "GET" and "token" in request.args:
        return login.try_token(request.args["token"], login.requested_page())
    if not identity.is_logged_in():
        if _opens_page():
            query = urlencode({"next": login.requested_page()})
            return redirect_to(f"/login?{query}", 302)
        return _refusal("You are not logged in. Reload the page.", 401)
    g.owner = identity.current_owner()
    if g.owner is None:
        return _refusal(
            f"This server takes your name from the {settings.user_header} header of its proxy, and "
            "got none that it trusts. Come through the proxy, or check SUBPOP_TRUSTED_PROXIES.",
            403,
        )
    if settings.token and _opens_page():
        session.modified = True  # renews the cookie
    return None


def _foreign(settings: ServerSettings) -> str | None:
    """Why the request seems to come from another machine or another site's page, if it does."""
    if not settings.token and not is_loopback(request.remote_addr):
        return "Without a token, this server answers its own machine only. Set SUBPOP_TOKEN."
    host = request.headers.get("Host", "")
    name = host_name(host)
    any_name = not is_loopback(settings.host) and not settings.allowed_hosts
    if not (any_name or is_loopback(name) or name in settings.allowed_hosts):
        return f"This server is not known as {name!r}. If it should be, set SUBPOP_ALLOWED_HOSTS."
    origin = request.headers.get("Origin")
    if origin is None or origin.partition("://")[2].lower() == host.lower():
        return None
    # A proxy may have rewritten Host. Pages cannot forge the browser's Sec-Fetch-Site header.
    fetch_site = request.headers.get("Sec-Fetch-Site")
    if settings.token and fetch_site == "same-origin":
        return None
    if host_name(origin) in settings.allowed_hosts and fetch_site in (None, "same-origin"):
        return None
    return f"Pages of {origin!r} may not use this server. If it is yours, set SUBPOP_ALLOWED_HOSTS."


def _opens_page() -> bool:
    return request.method == "GET" and "text/html" in request.headers.get("Accept", "")


def _refusal(reason: str, status: int) -> ResponseReturnValue:
    if request.blueprint == "uploads":
        return {"error": reason}, status
    return Response(reason, status, mimetype="text/plain")


def _add_headers(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["X-Frame-Options"] = "SAMEORIGIN"
    response.headers["Referrer-Policy"] = "same-origin"  # a run's link is a key to it
    if response.mimetype == "text/html":
        response.cache_control.no_store = True
    elif server_settings().shared:
        response.cache_control.private = True  # a proxy's cache would serve it without a login
    return response
