"""The login page. It stands alone, because stylesheets and scripts are behind the login too."""

import hmac
import logging
import math
import re
import time
from urllib.parse import quote, urlencode

from flask import Blueprint, current_app, render_template_string, request
from flask.typing import ResponseReturnValue

from . import identity
from .context import server_settings
from .guesses import Guesses
from .proxy import redirect_to, visitor_address

log = logging.getLogger("subpop")
routes = Blueprint("login", __name__)
routes.record_once(lambda state: state.app.extensions.update(guesses=Guesses()))

_PAUSE_SECONDS = 0.5
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Log in to Subpop</title>
<link rel="icon" href="data:,">
<style>
body { margin: 0; background: #f4f6f8; color: #1b2733;
       font: 16px/1.5 system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main { box-sizing: border-box; max-width: 26rem; margin: 14vh auto; padding: 2rem;
       background: #fff; border: 1px solid #d9dfe5; border-radius: 10px; }
h1 { margin: 0; font-size: 1.5rem; }
label { display: block; font-weight: 600; }
input, button { box-sizing: border-box; width: 100%; padding: .55rem .7rem; font: inherit;
                border: 1px solid #8492a0; border-radius: 6px; }
button { margin-top: 1rem; background: #14568a; border-color: #14568a; color: #fff;
         font-weight: 600; cursor: pointer; }
p { color: #55636f; }
[role=alert] { margin: .5rem 0 0; color: #b3261e; }
</style>
</head>
<body><main>
<h1>Subpop</h1>
<p>Find the neurons that tell stimuli apart, and check the answer.</p>
<form method="post" action="{{ request.script_root }}/login">
<input type="hidden" name="next" value="{{ destination }}">
<label for="token">Access token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
{% if message %}<p role="alert">{{ message }}</p>{% endif %}
<button>Log in</button>
</form>
<p>Whoever started this server has the token. To get your work back from another browser, log in
and open Account.</p>
</main></body>
</html>"""


@routes.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    destination = request.values.get("next", "/")
    if not re.fullmatch(r"/(?![/\\])[!-~]*", destination):  # never to another site
        destination = "/"
    if server_settings().token and "token" in request.values:
        return try_token(request.values["token"], destination)
    if identity.is_logged_in():
        return redirect_to(destination)
    return _page(destination)


@routes.post("/logout")
def logout() -> ResponseReturnValue:
    identity.log_out()
    return redirect_to("/login")


def try_token(guess: str, destination: str) -> ResponseReturnValue:
    """On success the browser is sent on, which also takes the token out of its address bar."""
    settings = server_settings()
    visitor = visitor_address(settings)
    right = hmac.compare_digest(guess.strip().encode(), (settings.token or "").encode())
    guesses: Guesses = current_app.extensions["guesses"]
    if wait := math.ceil(guesses.wait_before(visitor, right, time.monotonic())):
        message = f"There were too many wrong tokens. Wait {wait} s, then try again."
        return _page(destination, message), 429, {"Retry-After": str(wait)}
    if not right:
        log.warning("a login from %s was refused", visitor)
        time.sleep(_PAUSE_SECONDS)
        return _page(destination, "That is not this server's token."), 401
    identity.log_in()
    return redirect_to(destination)


def requested_page() -> str:
    """The path and query of this request, without a token."""
    query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
    return "/" + quote(request.path.lstrip("/")) + (f"?{query}" if query else "")


def _page(destination: str, message: str = "") -> str:
    return render_template_string(_PAGE, destination=destination, message=message)
