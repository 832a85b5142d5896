"""The one way in which hot loops are compiled."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel, `int` keeps a narrow type, and each such type compiles a callee anew.
int64 = cast(Callable[[Any], int], np.int64)


_LONGEST_WAIT = 60  # Seconds, for another process to compile a kernel.

_log = logging.getLogger(__name__)
_cached: set[Any] = set()


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that kernels are being compiled."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"] in _cached:
            self.said = True
            _log.info("Compiling for this machine, which later runs need not do")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Notice())


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(**options)(function))
    if compiled is not function:  # It is, under NUMBA_DISABLE_JIT.
        _cached.add(compiled)
        _take_turns(compiled)
    return cast(Function, compiled)


def _take_turns(compiled: Any) -> None:
    """Let a process wait for a kernel that another is compiling, and then load it."""
    compile_or_load = compiled.compile

    def in_turn(signature: Any) -> Any:
        # Numba's own lock comes first, so that the wait counts as compilation.
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError):
                lock = Path(compiled.stats.cache_path, f"{_cache_name(compiled)}.lock")
                stack.enter_context(FileLock(lock, timeout=_LONGEST_WAIT))
            return compile_or_load(tuple(map(_any_value, signature)))

    compiled.compile = in_turn


def _any_value(argument: Any) -> Any:
    """Spare a constant a version of its own. A list must keep its type: Numba cannot convert it."""
    return argument.literal_type if isinstance(argument, numba.types.Literal) else argument


def _cache_name(compiled: Any) -> str:
    return f"{compiled.__module__.rpartition('.')[2]}.{compiled.__name__}"


def is_cached(compiled: Any) -> bool | None:
    """Tell whether a kernel is on disk as its source now stands; None if it never can be."""
    if not (folder := hasattr(compiled, "stats") and compiled.stats.cache_path):
        return None
    written = Path(compiled.py_func.__code__.co_filename).stat().st_mtime
    indexes = Path(folder).glob(f"{_cache_name(compiled)}-*.nbi")
    return any(index.stat().st_mtime >= written for index in indexes)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, cached on disk and free of the GIL, so threads scale.

    Numba's cache watches only the kernel's own file: call no kernel from another file's kernel.
    """
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """Make `function` a step of the kernels in its file, compiled into each that calls it.

    It counts no references, so named tuples of arrays are passed to it for nothing. In return it
    can neither make an array nor return one.
    """
    options = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
    return cast(Function, register_jitable(**options)(function))


def reordering_kernel(function: Function) -> Function:
    """Like `kernel`, for sums of finite numbers whose order may change only their rounding."""
    return _compile(function, fastmath={"reassoc", "nnan", "nsz"})


def fast_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered. For heuristics on finite numbers, never bounds."""
    return _compile(function, fastmath=True)
