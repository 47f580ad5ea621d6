"""Closes an optimizer in good order, as interrupted, or as crashed.

That decides whether its pending trials stay under way or are handed out again.
"""

import contextlib
import signal
import sys
import threading
import traceback
from types import CodeType, FrameType
from typing import Any

from . import _core

# What a handler of those signals gives to `sys.exit`, by the shell's convention.
_INTERRUPT_CODES = (None, 0, 128 + signal.SIGINT, 128 + signal.SIGTERM)


def close(compiled: _core.Optimizer, error: BaseException | None) -> None:
    """`error` is what ended the optimizer's work, if anything."""
    if isinstance(error, Exception) or (
        isinstance(error, SystemExit) and error.code not in _INTERRUPT_CODES
    ):
        compiled.abandon()
    else:
        compiled.close(error is not None)


class Finalizer:
    """Outlives an optimizer, to close it if it is dropped without `with` or `close`.

    A script's exception shows in `sys.last_value`. A worker's does not, because its thread, process
    or pool catches it. But a function that returns drops its optimizer on the line that called the
    function, while a traceback keeps the optimizer longer. So the line tells the two apart.
    """

    def __init__(self, compiled: _core.Optimizer, lock: Any, shared: bool) -> None:
        self._compiled = compiled
        self._lock = lock
        self._shared = shared
        # The user's functions and lines at a worker's last ask, from the inside out.
        self._stack: list[tuple[CodeType, int]] = []

    def note_ask(self, claims: bool) -> None:
        is_worker = claims or self._shared or not _is_main_thread()
        frames = traceback.walk_stack(sys._getframe()) if is_worker else ()
        self._stack = [
            (frame.f_code, line)
            for frame, line in frames
            if frame.f_globals.get("__package__") != __package__
        ]

    def finalize(self) -> None:
        """Called by `weakref.finalize`, when the optimizer is dropped or the interpreter ends."""
        if not self._lock.acquire(blocking=False):
            return  # a daemon thread is in the middle of a call
        try:
            # No result is lost if this fails: the pending trials will only be handed out again.
            with contextlib.suppress(OSError, ValueError):
                uncaught = None if hasattr(sys, "ps1") else getattr(sys, "last_value", None)
                if uncaught is None and self._worker_crashed(sys._getframe(1).f_back):
                    self._compiled.abandon()
                else:
                    close(self._compiled, uncaught)
        finally:
            self._lock.release()

    def _worker_crashed(self, dropped_in: FrameType | None) -> bool:
        script_has_ended = _is_main_thread() and not threading.main_thread().is_alive()
        if not self._stack or script_has_ended:
            return False
        if dropped_in is None:
            return True
        # The function that asked may itself drop the optimizer, on any of its lines.
        code, line = dropped_in.f_code, dropped_in.f_lineno
        return code is not self._stack[0][0] and (code, line) not in self._stack


def _is_main_thread() -> bool:
    """Of the main process."""
    processes = sys.modules.get("multiprocessing")
    is_child = processes is not None and processes.parent_process() is not None
    return not is_child and threading.get_ident() == threading.main_thread().ident
