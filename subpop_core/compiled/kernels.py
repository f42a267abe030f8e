"""How every kernel is compiled, and where its machine code is kept."""

import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

_config: Any = numba.config
_compile = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)

# For a function that only kernels call, and that allocates nothing. It is cached as part of them,
# and compiles in a fraction of the time. Calling it from Python would crash.
inner: Any = partial(_compile, no_cpython_wrapper=True, _nrt=False)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, keep the machine code on disk, and run without the GIL.

    Numba caches beside the source, or in the user's cache folder if the install is read-only. If
    that is read-only too, as in a locked-down container, a private temporary folder serves.
    """
    function.__qualname__ += (
        f"_{_digest(function.__globals__):08x}"  # numba names its files by this
    )
    with suppress(RuntimeError):
        return _compile(function, cache=True)
    chosen = _config.CACHE_DIR
    try:
        _config.CACHE_DIR = _private_folder()
        return _compile(function, cache=True)
    except (OSError, RuntimeError):
        return _compile(function)
    finally:
        _config.CACHE_DIR = chosen


def _digest(namespace: dict[str, Any]) -> int:
    """Of the constants that a module holds, and of our files that it draws on, wherever they lie.

    Numba notices a change in a kernel's own file, but not in these.
    """
    package, parts = namespace["__name__"].partition(".")[0], set()
    for name, value in list(namespace.items()):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if _is_constant(value) and not name.startswith("__"):
            parts.add(f"{name} {value.tolist() if isinstance(value, np.ndarray) else value!r}")
        elif str(home).partition(".")[0] == package and home != namespace["__name__"]:
            parts.add(_module_digest(home))
    return zlib.crc32(" ".join(sorted(parts)).encode())


@cache
def _module_digest(name: str) -> str:
    module = sys.modules[name]
    return f"{zlib.crc32(Path(str(module.__file__)).read_bytes())} {_digest(vars(module))}"


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | str | np.generic | np.dtype | np.ndarray)


def _private_folder() -> str:
    """What is cached gets executed, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):  # Windows gives each user a temporary folder of their own
        return str(Path(tempfile.gettempdir(), "subpop-kernels"))
    folder = Path(tempfile.gettempdir(), f"subpop-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return str(folder)
