"""Every setting of the server. Each is a flag of `subpop serve` and a SUBPOP_* variable.

A flag wins over its variable. The table in docs/server.md is tested against OPTIONS.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import Any

import platformdirs

from subpop_core import InputError

from ..workspace.store.limits import Limits
from . import values
from .values import is_loopback


@dataclass(frozen=True)
class ServerSettings:
    host: str = "127.0.0.1"
    port: int = 8050
    workspace: Path = field(default_factory=lambda: platformdirs.user_data_path("subpop", False))
    data_dir: Path | None = None
    prefix: str = ""
    workers: int | None = None
    token: str | None = field(default=None, repr=False)
    allowed_hosts: tuple[str, ...] = ()
    user_header: str | None = None
    trusted_proxies: tuple[IPv4Network | IPv6Network, ...] = values.networks("127.0.0.0/8,::1")
    limits: Limits = field(default_factory=Limits)

    @property
    def needs_token(self) -> bool:
        """Whether others can reach the server, directly or through a proxy without a login."""
        proxied = not all(map(is_loopback, self.allowed_hosts)) and not self.user_header
        return bool(self.token) or proxied or not is_loopback(self.host)

    @property
    def shared(self) -> bool:
        """Whether visitors are told apart. Otherwise the server is one person's."""
        return self.needs_token or bool(self.user_header)


@dataclass(frozen=True)
class Option:
    """`parse` raises ValueError with a description of what it takes."""

    name: str
    metavar: str
    parse: Callable[[str], Any]
    meaning: str

    @property
    def variable(self) -> str:
        return f"SUBPOP_{self.name.upper()}"

    @property
    def flag(self) -> str | None:
        # Everybody on a machine can read a process's flags.
        return None if self.name == "token" else f"--{self.name.replace('_', '-')}"


OPTIONS = (
    Option("host", "H", values.host, "address to listen on (default: 127.0.0.1)"),
    Option("port", "P", values.port, "port to listen on; 0 picks a free one (default: 8050)"),
    Option("workspace", "DIR", values.path, "where recordings and runs are stored"),
    Option("data_dir", "DIR", values.folder, "a read-only folder of recordings to offer"),
    Option("prefix", "PATH", values.prefix, "path under which a reverse proxy serves Subpop"),
    Option("workers", "N", values.count, "processes that serve pages"),
    Option("token", "TEXT", str, "the group's access token"),
    Option("allowed_hosts", "A,B", values.hosts, "host names under which people reach the server"),
    Option("user_header", "NAME", values.header, "header in which a proxy names the user"),
    Option("trusted_proxies", "A,B", values.networks, "addresses or networks of that proxy"),
    Option("threads", "N", values.count, "threads of one run"),
    Option("slots", "N", values.count, "runs at a time"),
    Option("scheduler", "ADDRESS", str, "do runs on this Dask cluster"),
    Option("queue_size", "N", values.count, "runs that may wait or run, in all"),
    Option("queue_share", "N", values.count, "runs that may wait or run, per person"),
    Option("time_limit", "TIME", values.seconds, "longest run, such as 90m or 12h"),
    Option("memory_limit", "SIZE", values.size, "memory of one run, such as 4GB"),
    Option("disk_quota", "SIZE", values.size, "stored work per person"),
    Option("disk_reserve", "SIZE", values.size, "disk space to leave free"),
    Option("upload_limit", "SIZE", values.size, "largest upload"),
    Option("keep_uploads", "TIME", values.seconds, "how long an unused upload stays"),
    Option("retention", "TIME", values.seconds, "delete work older than this, such as 90d"),
)


def read_settings(
    flags: Mapping[str, Any] | None = None, environment: Mapping[str, str] = os.environ
) -> ServerSettings:
    """`flags` holds texts by option name. An empty variable counts as unset."""
    given = {}
    for option in OPTIONS:
        source, text = option.flag, (flags or {}).get(option.name)
        if text is None:
            source, text = option.variable, environment.get(option.variable, "").strip() or None
            if option.name == "port" and "://" in (text or ""):
                continue  # Kubernetes sets it to the address of any service named "subpop"
        if text is not None:
            try:
                given[option.name] = option.parse(str(text))
            except ValueError as wanted:
                raise InputError(f"{source} must be {wanted}; got {text!r}.", option.name) from None
    limits = Limits(**{f.name: given.pop(f.name) for f in fields(Limits) if f.name in given})
    return ServerSettings(**given, limits=limits)
