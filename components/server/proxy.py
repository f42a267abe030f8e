"""Living behind a reverse proxy."""

from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication

from flask import request
from werkzeug import Response
from werkzeug.utils import redirect

from .settings import ServerSettings
from .values import address


def under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Serve the same whether the proxy passes the prefix on or strips it."""

    def prefixed(environ: dict[str, Any], start_response: StartResponse) -> Iterable[bytes]:
        path, query = environ.get("PATH_INFO", ""), environ.get("QUERY_STRING", "")
        if path == prefix:
            return redirect(f"{prefix}/{'?' * bool(query)}{query}")(environ, start_response)
        if path.startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix)
        environ["SCRIPT_NAME"] = prefix
        return application(environ, start_response)

    return prefixed if prefix else application


def from_trusted_proxy(settings: ServerSettings) -> bool:
    peer = address(request.remote_addr)
    return peer is not None and any(peer in network for network in settings.trusted_proxies)


def visitor_address(settings: ServerSettings) -> str:
    """Only the last forwarded address is the proxy's own word; the visitor can write the rest."""
    forwarded = address(request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip())
    return str(forwarded if forwarded and from_trusted_proxy(settings) else request.remote_addr)


def over_https() -> bool:
    """A visitor who lies about this only locks themselves out."""
    return request.is_secure or request.headers.get("X-Forwarded-Proto", "").startswith("https")


def redirect_to(page: str, status: int = 303) -> Response:
    """By a relative address, since some proxies put their prefix before any that starts at "/".

    It leads by way of the root: they also hide whether the browser's address ends in a slash.
    """
    up = "../" * (f"{request.script_root}{request.path}".count("/") - 1) or "./"
    return redirect(f"{up}{f'{request.script_root}{page}'[1:]}", status)
