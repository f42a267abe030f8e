"""Whether a process that works for the server has taken too much memory."""

from contextlib import suppress

import psutil

from ..store.limits import Limits, spoken_size

_USABLE = 0.85  # of the machine's memory, since the checks come only so often


def memory_problem(process: psutil.Process, limits: Limits, server_pid: int) -> str:
    """Why it must stop, to follow "needed"; empty if it may go on.

    Beyond an equal share for each slot, it goes on only while the server's processes together fit
    the machine. So the slots cannot exhaust it, and a run that is alone may still be large.
    """
    used, usable = process.memory_info().rss, _USABLE * limits.machine_memory
    if used > limits.memory_limit:
        return over_limit(limits)
    if used > usable / (limits.slots + 1) and _used_by_family(server_pid) > usable:
        return "more memory than other work had left. Try again when the server is less busy"
    return ""


def over_limit(limits: Limits) -> str:
    return (
        f"more memory than the {spoken_size(limits.memory_limit)} that it may use. Try fewer "
        "neurons or trials or a shorter window, or raise SUBPOP_MEMORY_LIMIT"
    )


def _used_by_family(server_pid: int) -> int:
    used = 0
    with suppress(psutil.Error):
        server = psutil.Process(server_pid)
        for process in (server, *server.children(recursive=True)):
            with suppress(psutil.Error):
                used += process.memory_info().rss
    return used
