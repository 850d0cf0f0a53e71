"""The decorators that compile kernels, and where their machine code is cached."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

__all__ = ["inlined", "kernel"]

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
# Kernels in these folders call each other across files. Any other file stands alone.
_LINKED = (_PACKAGE / "kernel", _PACKAGE / "genetic")


def kernel(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL, and may allocate arrays."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop: it counts no references, and so cannot allocate."""
    return _compile(function, _nrt=False, forceinline=True, no_cfunc_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if numba.config.DISABLE_JIT:
        return function
    # numba reads its cache folder once for each function, here.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder(function))
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder can be written, so each process compiles for itself.
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def _cache_folder(function: Callable[..., Any]) -> Path:
    """numba notices edits to a kernel's own file only, so the folder is named for the rest."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("podwave") / "kernels")
    source = Path(inspect.getfile(function))
    return root / _digest(_LINKED if source.parent in _LINKED else ())


@cache
def _digest(folders: tuple[Path, ...]) -> str:
    sources = [Path(__file__), _PACKAGE / "model.py"]
    sources += [source for folder in folders for source in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
