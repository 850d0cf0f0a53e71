"""The decorators that compile kernels, and where their machine code is cached."""

import contextlib
import hashlib
import inspect
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_COMMON, "_nrt": False, "no_cpython_wrapper": True}


class _CompilationLog(event.Listener):  # type: ignore[misc]
    """numba raises this event only for what its cache lacks."""

    def on_start(self, _: event.Event) -> None:
        logging.getLogger(__name__).debug("compiling")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationLog())


def kernel(function: Function) -> Function:
    """Compile on first use, and cache. Python may call it; it releases the GIL and may allocate."""
    return _cached(function, _COMMON)


def loop(function: Function) -> Function:
    """A `kernel` that, like a `routine`, counts no references and cannot allocate."""
    return _cached(function, {**_COMMON, "_nrt": False})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(**options)(function)
    if numba.config.DISABLE_JIT:
        return function
    # numba reads its cache folder once for each function, here.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder(function))
    with contextlib.suppress(RuntimeError):  # With no folder to write, each process compiles.
        compiled.enable_caching()
    numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function for kernels only. It counts no references, and so cannot allocate."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A `routine` that is small or hot enough to be copied into its callers."""
    return cast(Function, numba.njit(**_INNER, forceinline=True)(function))


def merged(function: Function) -> Function:
    """Part of a `loop`, never compiled alone: that would optimise all that it calls once more."""
    return cast(Function, numba.njit(**_INNER, inline="always")(function))


def _cache_folder(function: Callable[..., Any]) -> Path:
    """numba notices edits to a kernel's own file only, so the folder is named for its callees."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("podwave") / "kernels")
    package = Path(inspect.getfile(function)).parent.name
    if package in ("floors", "traffic"):
        return root / _digest((package,))
    return root / _digest(("kernel", "genetic", *(("orders",) if package == "orders" else ())))


@cache
def _digest(folders: tuple[str, ...]) -> str:
    shared = "jit", "model", "motion", "params", "snapshot"
    sources = [_PACKAGE / f"{name}.py" for name in shared]
    sources += [source for folder in folders for source in sorted(_PACKAGE.glob(f"{folder}/*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
