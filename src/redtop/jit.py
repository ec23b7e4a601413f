"""How code is compiled: the options of numba in one place."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # its stubs lack the options used here

# Serial and without the GIL, since dask supplies the threads. Fused multiply-adds are the only fast math: NaN matters.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def internal(function: Function) -> Function:
    """Compile a function that only compiled code calls. It counts no references, so it cannot allocate arrays."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible.

    Call it with one set of argument types only: jobs that start at once then write identical cache files.
    """
    # numba names cache files after the function and watches its own file only. This name also
    # changes with the files that it calls into, and keeps a cluster's kinds of processor apart.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        return _njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # there is no writable folder for a cache
        return _njit(function, **_OPTIONS)


@cache
def _fingerprint() -> str:
    package = Path(__file__).parent
    sources = [package / "jit.py", package / "weather" / "units.py", *sorted(package.glob("phenology/**/*.py"))]
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    machine = f"{numba.__version__} {os.environ.get('NUMBA_CPU_NAME')} {processor}".encode()
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + machine).hexdigest()[:12]
