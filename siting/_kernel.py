"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# In a kernel, `int` keeps a narrow or literal type, and each such type compiles a callee anew.
int64 = cast(Callable[[Any], int], np.int64)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile `function` on first use, cached on disk and free of the GIL, so threads scale.

    Numba's cache watches only the kernel's own file: call no kernel from another file's kernel.
    """
    return _compile(function)


def reordering_kernel(function: Function) -> Function:
    """Like `kernel`, for sums of finite numbers whose order may change only their rounding."""
    return _compile(function, fastmath={"reassoc", "nnan", "nsz"})


def fast_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered. For heuristics on finite numbers, never bounds."""
    return _compile(function, fastmath=True)
