"""Where work runs."""

import threading
from dataclasses import dataclass

from . import _arguments, _core

MAX_THREADS = 1024


@dataclass(frozen=True)
class Device:
    """A processor that was found. `name` is what `device=` calls it."""

    name: str
    description: str
    memory_bytes: int
    usable: bool
    reason: str
    """Why it is not usable."""


def devices() -> list[Device]:
    """The CPU, then every GPU, or else one entry that says why there is none."""
    return [Device(*fields) for fields in _core.devices()]


def release_memory(device: str | None = None) -> int:
    """Gives back the memory that bogeo keeps idle on `device` ("cuda:N"), or else on every GPU.

    Returns how many bytes that was. Models, indexes and results stay where they are.
    """
    return _core.release_memory("" if device is None else _arguments.text("device", device))


def new_context(device: str | None, threads: int | None) -> _core.Context:
    """For an object that keeps it. Only one thread at a time may use a context."""
    return _core.Context(
        "" if device is None else _arguments.text("device", device),
        0 if threads is None else _arguments.integer("threads", threads, 1, MAX_THREADS),
    )


class _Contexts(threading.local):
    def __init__(self) -> None:
        self.by_options: dict[tuple[object, ...], _core.Context] = {}


_contexts = _Contexts()


def context(device: str | None, threads: int | None) -> _core.Context:
    """For one call. It is kept for the thread's next call, and with it the scratch memory."""
    if not (device is None or type(device) is str) or not (threads is None or type(threads) is int):
        return new_context(device, threads)
    key = (device or _core.device_variable(), threads)
    found = _contexts.by_options.get(key)
    if found is None:
        found = _contexts.by_options[key] = new_context(device, threads)
    return found
