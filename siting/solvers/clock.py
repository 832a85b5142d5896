"""The time limit and Ctrl-C, as one signal to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from time import monotonic

from numba.core import event

from siting.model.solution import Progress


class OutOfTime(Exception):
    """Unwinds a search when its time is up; what was found before stands."""


class Clock:
    """Counts down a time limit and passes on progress."""

    def __init__(
        self, time_limit: float = inf, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self._start = monotonic()
        self._limit = time_limit
        self._progress = progress
        self.compiling = 0.0
        self.interrupted = False

    @property
    def remaining(self) -> float:
        """Seconds left; 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self._limit - self._spent())

    def check(self) -> None:
        """Raise `OutOfTime` once no time remains."""
        if not self.remaining:
            raise OutOfTime

    def report(self, value: float, lower_bound: float) -> None:
        """Tell the user's callback how things stand."""
        if self._progress:
            try:
                self._progress(Progress(value, min(value, lower_bound), monotonic() - self._start))
            except KeyboardInterrupt:
                self.interrupted = True

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Let time run out within `seconds`, for one step of the work."""
        limit, self._limit = self._limit, min(self._limit, self._spent() + seconds)
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """Report nothing for a while, as side questions are not the user's."""
        progress, self._progress = self._progress, None
        try:
            yield
        finally:
            self._progress = progress

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn a first Ctrl-C into a stop, and leave first-use compilation out of the limit."""
        with ExitStack() as stack:
            stack.enter_context(event.install_listener("numba:compiler_lock", _Compilation(self)))
            if (
                threading.current_thread() is threading.main_thread()
                and signal.getsignal(signal.SIGINT) is signal.default_int_handler
            ):
                signal.signal(signal.SIGINT, self._interrupt)
                stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
            yield

    def _spent(self) -> float:
        return monotonic() - self._start - self.compiling

    def _interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True


class _Compilation(event.Listener):  # type: ignore[misc]
    """Adds up the time for which Numba's re-entrant compiler lock is wanted."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._depth, self._since = clock, 0, 0.0

    def on_start(self, _: object) -> None:
        if not self._depth:
            self._since = monotonic()
        self._depth += 1

    def on_end(self, _: object) -> None:
        if self._depth == 1:
            self._clock.compiling += monotonic() - self._since
        self._depth = max(0, self._depth - 1)
