"""Run a loop in Python while its work is small, and compile it with Numba once that pays.

Loading Numba takes half a second, and a first compilation several more. So each kernel counts
the work that it has done, and is interpreted until that passes a budget. The count is an estimate
and not a clock, so that a program takes the same way on every run.

NUMBA_DISABLE_JIT=1 never compiles, and STRAGGLE_ALWAYS_COMPILE=1 never interprets.
"""

import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_BUDGET = 5e5  # µs in the interpreter, about the time to load Numba
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_lock = threading.Lock()
_unregistered: list[Callable[[Any], object]] = []  # each takes the module numba.extending
_announcements: list[Callable[[], None]] = []


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "0") not in ("", "0")


_NEVER = _is_set("NUMBA_DISABLE_JIT")
_budget = inf if _NEVER else 0.0 if _is_set("STRAGGLE_ALWAYS_COMPILE") else _BUDGET


def expect_much_work() -> None:
    """From now on, compile each kernel at its first use."""
    global _budget
    _budget = inf if _NEVER else 0.0


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a kernel is next compiled instead of loaded from disk."""
    _announcements[:] = [announce]


def compilable(function: Function) -> Function:
    """Let kernels call this function. Python calls it as it is."""
    _unregistered.append(lambda numba: numba.register_jitable(**_SETTINGS)(function))
    return function


def inlined(function: Function) -> Function:
    """The same for a short formula that makes no arrays, and is merged into its callers."""
    options = {"_nrt": False, "forceinline": True, **_SETTINGS}
    _unregistered.append(lambda numba: numba.register_jitable(**options)(function))
    return function


def when_compiled(choose: Callable[..., Any]) -> Callable[[Function], Function]:
    """Let kernels call, in a function's place, the one that `choose` gives for their types."""

    def register(function: Function) -> Function:
        options = {"jit_options": {"forceinline": True, **_SETTINGS}, "strict": False}
        _unregistered.append(lambda numba: numba.overload(function, **options)(choose))
        return function

    return register


class Kernel:
    """A function of numbers and arrays, written in the part of Python that Numba knows.

    Attributes:
        interpreted: The function as it was written.
        compiled: None until it has proved worth compiling.
    """

    def __init__(self, function: Any, *, makes_arrays: bool = True) -> None:
        self.interpreted: Callable[..., Any] = function
        self.compiled: Callable[..., Any] | None = None
        self._options = {"nogil": True, "_nrt": makes_arrays, **_SETTINGS}
        self._work = 0.0

    def for_work(self, microseconds: float) -> Callable[..., Any]:
        """The form to call for work that would take the interpreter about this long."""
        self._work += microseconds
        if self.compiled is None and self._work > _budget:
            with _lock:
                self.compiled = self.compiled or self._compile()
        return self.compiled or self.interpreted

    def _compile(self) -> Callable[..., Any]:
        numba, original = _numba(), self.interpreted
        function = FunctionType(original.__code__, original.__globals__)
        # Numba names its cache files after this. It watches only the kernel's own file, though a
        # kernel holds formulas and constants from others, and pip leaves its cache behind.
        function.__qualname__ = f"{original.__qualname__}_{_fingerprint()}"
        dispatcher = numba.njit(**self._options)(function)
        # Maybe no folder is writable, or Numba's private classes differ. Both cost only the cache.
        with suppress(Exception):
            dispatcher._cache = _cache_type()(function)
        return dispatcher  # type: ignore[no-any-return]


def _numba() -> Any:
    import numba.extending

    while _unregistered:
        _unregistered.pop()(numba.extending)
    return numba


@cache
def _cache_type() -> type:
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        """Numba's cache on disk. A file that is damaged or cannot be written counts as missing."""

        def load_overload(self, *signature: object, **options: object) -> object:
            try:
                if loaded := super().load_overload(*signature, **options):
                    return loaded
            except Exception:  # unpickling can raise anything
                with suppress(Exception):
                    self.flush()
            if _announcements:
                _announcements.pop()()
            with suppress(Exception):
                _remove_other_versions(Path(self.cache_path))
            return None

        def save_overload(self, *result: object, **options: object) -> None:
            with suppress(Exception):
                super().save_overload(*result, **options)

    return Cache


def _remove_other_versions(folder: Path) -> None:
    for path in folder.glob("*.nb[ic]"):
        if _fingerprint() not in path.name:
            with suppress(OSError):
                path.unlink()


@cache
def _fingerprint() -> str:
    """A short hash of all the package's files."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.*")):
        name = path.relative_to(package)
        if "__pycache__" not in name.parts and path.is_file():
            digest.update(f"{name.as_posix()} {path.stat().st_size} ".encode() + path.read_bytes())
    return digest.hexdigest()[:12]
