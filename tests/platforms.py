"""Marks for tests that a platform cannot run."""

import ctypes
import sys

import pytest

_IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def not_under_wine(reason):
    """Skip a test that fails for a fault of Wine's, and should pass on Windows itself."""
    return pytest.mark.skipif(_IS_WINE, reason=f"Under Wine, {reason}")
