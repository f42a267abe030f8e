"""Who is asking: the one local person, the name that a proxy vouches for, or a personal key.

A browser keeps its key in a signed cookie. The workspace stores only hashes, as owners.
"""

import base64
import hashlib
import hmac
import re
import secrets
from contextlib import suppress
from datetime import timedelta

from flask import Flask, g, request, session
from flask.sessions import SecureCookieSessionInterface

from subpop_core import InputError

from ..workspace.store import storing
from ..workspace.store.records import LOCAL
from ..workspace.store.workspace import writing
from .context import server_settings, services
from .proxy import from_trusted_proxy, over_https

_KEY_BYTES = 15


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return over_https()


def install(server: Flask) -> None:
    held = services(server)
    server.secret_key = held.workspace.key
    server.session_interface = _Sessions()
    server.config.update(
        # Browsers send a cookie to every port of a host, so each workspace needs its own name.
        SESSION_COOKIE_NAME=f"subpop-{_hash(held.workspace.key)[:8]}",
        SESSION_COOKIE_PATH=held.settings.prefix or "/",
        SESSION_COOKIE_SAMESITE="Lax",
        # Otherwise the answer to a slow poll would bring back the cookie from before a change.
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(days=400),
    )


def is_logged_in() -> bool:
    token = server_settings().token
    return token is None or hmac.compare_digest(session.get("login", ""), _keyed("token", token))


def log_in() -> None:
    """A new token ends every login, but the browser keeps its key and so its work."""
    session.permanent = True
    session["login"] = _keyed("token", server_settings().token or "")
    session.setdefault("key", _spelled(secrets.token_bytes(_KEY_BYTES)))


def log_out() -> None:
    session.clear()


def proxy_user() -> str | None:
    settings = server_settings()
    if not settings.user_header or not from_trusted_proxy(settings):
        return None
    name = request.headers.get(settings.user_header, "")
    with suppress(UnicodeError):  # WSGI reads every header as Latin-1, and proxies send UTF-8
        name = name.encode("latin-1").decode()
    return name.strip() or None


def current_owner() -> str | None:
    """None if a proxy should have named the user and did not."""
    if server_settings().user_header:
        user = proxy_user()
        return _hash(f"user {user}") if user else None
    return _owner_of(personal_key())


def personal_key() -> str:
    """What to type in another browser to be the same person there."""
    return str(session["key"]) if server_settings().shared else _local_key()


def use_key(text: str, *, bring_along: bool) -> None:
    """Become the person with this key, optionally giving them this browser's work."""
    key = _regrouped(text)
    workspace, owner = services().workspace, _owner_of(key)
    if owner != g.owner and not any(r.owner == owner for r in workspace.recordings.all()):
        raise InputError(
            "No work is stored under that key. Copy it from the Account page of the browser that "
            "you used before.",
            "key",
        )
    if bring_along and owner != g.owner:
        with writing(), workspace.lock():
            storing.hand_over(workspace, g.owner, owner)
    session["key"], g.owner = key, owner


def _local_key() -> str:
    """Opens the work that was done without a login, should the server later be given a token."""
    return _spelled(bytes.fromhex(_keyed("key", LOCAL))[:_KEY_BYTES])


def _owner_of(key: str) -> str:
    local = hmac.compare_digest(key.encode(), _local_key().encode())
    return LOCAL if local else _hash(f"key {key}")


def _spelled(key: bytes) -> str:
    return _regrouped(base64.b32encode(key).decode())


def _regrouped(text: str) -> str:
    """In fours, forgiving case, spacing, and digits typed for the letters that they resemble."""
    letters = re.sub("[^A-Z0-9]", "", text.upper()).translate(str.maketrans("018", "OIB"))
    return "-".join(re.findall(".{1,4}", letters))


def _keyed(purpose: str, text: str) -> str:
    key = services().workspace.key.encode()
    return hmac.new(key, f"{purpose} {text}".encode(errors="replace"), "sha256").hexdigest()


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
