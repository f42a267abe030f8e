"""Send requests to the archive and to its file store. No redirect is followed unchecked."""

import ipaddress
import os
import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from ...base.errors import InputError
from ...version import __version__
from .address import SETTING, archive

KEY = "DANDI_API_KEY"

_SECONDS = (4, 20)  # to connect, and to wait for the next byte
_PAUSES, _LONGEST_PAUSE = (0.2, 0.6, 1.5), 5
_PASSING = (429, 500, 502, 503, 504)
_REDIRECTS = (301, 302, 303, 307, 308)


class Missing(InputError):
    """The archive does not have the dandiset, version or file that was asked for."""


class Service:
    """A service holds the connection to the archive's API and to its file store.

    Without `keyed`, the API key in the environment is not used, since it is not every visitor's.
    """

    def __init__(self, *, keyed: bool = True) -> None:
        if (base := archive()) is None:
            raise InputError(
                f"Opening DANDI addresses is turned off here ({SETTING}). Download the file "
                "yourself, or ask your administrator."
            )
        self.base, self._keyed = base, keyed
        self._key = os.environ.get(KEY, "").strip() if keyed else ""
        self._session = requests.Session()
        self._session.trust_env = not _is_loopback(base)  # for a proxy and its certificates
        self._session.auth = lambda request: request  # or ~/.netrc would be consulted
        self._session.headers["User-Agent"] = f"subpop/{__version__}"

    def close(self) -> None:
        self._session.close()

    def json(self, route: str, what: str, query: Mapping[str, Any] | str = "") -> Any:
        """Return the API's JSON answer at `route`. In an error, `what` names the request."""
        with self._ask(route, what, query) as response:
            try:
                if response.status_code == 200:
                    return response.json()
            except (ValueError, requests.RequestException):
                pass
        raise self.odd_answer(what, response.status_code)

    def signed_link(self, asset: str, what: str) -> str:
        """Return a temporary link to the asset in the store, checked by `may_be_store`."""
        route = f"/assets/{asset}/download/"
        with self._ask(route, what) as response:
            if response.status_code == 400:
                raise zarr_refusal(what)
            if response.status_code not in _REDIRECTS:
                raise self.odd_answer(what, response.status_code)
            link = urljoin(self.base + route, response.headers.get("Location", ""))
        if not may_be_store(link, self.base):
            raise InputError(
                f"DANDI points to {urlsplit(link).hostname or 'nowhere'} for {what}, which cannot "
                "be its store. Subpop does not go there."
            )
        return link

    def part(self, link: str, start: int, stop: int, what: str) -> bytes | None:
        """Return bytes `start` to `stop` of a stored file, or None if `link` has expired.

        The API key is not sent to the store.
        """
        headers = {"Range": f"bytes={start}-{stop - 1}", "Accept-Encoding": "identity"}
        for _ in _PAUSES:
            with self._get(link, headers, "DANDI's store") as response:
                if response.status_code in (400, 403):
                    return None
                if response.status_code == 404:
                    raise Missing(f"DANDI lists {what}, but its store does not have it.")
                sent = response.headers.get("Content-Range", "")
                if response.status_code != 206 or not sent.startswith(f"bytes {start}-{stop - 1}/"):
                    raise self.odd_answer(f"a part of {what}", response.status_code)
                try:
                    if len(response.content) == stop - start:
                        return response.content
                except requests.RequestException:
                    continue
        raise InputError(f"The transfer of {what} keeps breaking off. Check the connection.")

    @staticmethod
    def odd_answer(what: str, status: int) -> InputError:
        return InputError(
            f"DANDI gave an answer that Subpop cannot use for {what} (status {status}). Try again "
            "later, or download the file yourself."
        )

    def _ask(self, route: str, what: str, query: Mapping[str, Any] | str = "") -> requests.Response:
        headers = {"Authorization": f"token {self._key}"} if self._key else {}
        response = self._get(self.base + route, headers, "DANDI", query)
        if response.status_code not in (401, 403, 404):
            return response
        response.close()
        if response.status_code == 404:
            raise Missing(f"DANDI has no {what}. Check the address.")
        if self._key:
            cure = f"The key in {KEY} is not valid, or not that of one of its owners."
        elif self._keyed:
            cure = f"If you are one of its owners, put your key in {KEY}."
        else:
            cure = "A shared server opens only public data: download the file, and upload it."
        raise InputError(f"DANDI refuses {what}, as it does what is embargoed. {cure}")

    def _get(
        self, url: str, headers: dict[str, str], whom: str, query: Mapping[str, Any] | str = ""
    ) -> requests.Response:
        for pause in (*_PAUSES, None):
            try:
                response = self._session.get(
                    url,
                    params=query,
                    headers=headers,
                    timeout=_SECONDS,
                    allow_redirects=False,
                    stream=True,
                )
            except requests.RequestException as error:
                # A connection that was kept open may have been closed meanwhile.
                if pause and "Connection aborted" in str(error):
                    continue
                raise InputError(
                    f"Cannot reach {whom} at {urlsplit(url).hostname}: this computer may be "
                    "offline, or behind a firewall. Try again, or download the file elsewhere."
                ) from None  # the cause would show a signed link, or the key
            if response.status_code not in _PASSING:
                return response
            response.close()
            asked = response.headers.get("Retry-After", "")
            if pause:
                time.sleep(min(int(asked), _LONGEST_PAUSE) if asked.isdecimal() else pause)
        raise InputError(
            f"{whom} is busy or down (status {response.status_code}). Try again later."
        )


def may_be_store(link: str, base: str) -> bool:
    """Return whether a redirect to `link` from the archive at `base` may be followed.

    A store must have a public name and use HTTPS, unless it is on the archive's own host. Only an
    archive on this computer may have its store here.
    """
    try:
        parts = urlsplit(link)
    except ValueError:
        return False
    host = (parts.hostname or "").rstrip(".")
    if parts.scheme not in ("http", "https") or "@" in parts.netloc or "\\" in parts.netloc:
        return False
    if _is_loopback(base):
        return _is_loopback(link)
    if host == urlsplit(base).hostname:
        return parts.scheme in ("https", urlsplit(base).scheme)
    _, dot, ending = host.rpartition(".")
    public = bool(dot) and ending.isalpha() and ending not in ("localhost", "local", "internal")
    return parts.scheme == "https" and public


def zarr_refusal(what: str) -> InputError:
    return InputError(
        f"{what} is stored as Zarr, which Subpop does not read. Choose a plain .nwb file."
    )


def _is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
