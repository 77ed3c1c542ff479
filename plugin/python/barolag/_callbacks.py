"""Python code that the library calls. An exception cannot pass through C, so it waits here."""
import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, Optional


class Callbacks:
    def __init__(self) -> None:
        self.failure: Optional[BaseException] = None
        # A start has nothing to lose. A failed step still needs its fields, to be taken back.
        self.gives_up = False

    def note(self, error: BaseException) -> None:
        if self.failure is None:
            self.failure = error

    def shield(self, function: Callable[..., Any]) -> Callable[..., float]:
        """Takes C's arguments. The library refuses the NaN that stands for an exception."""
        def shielded(context: None, *arguments: Any) -> float:
            if self.gives_up and self.failure is not None:
                return math.nan
            try:
                return float(function(*arguments))
            except BaseException as error:
                self.note(error)
                return math.nan
        return shielded

    @contextlib.contextmanager
    def running(self, gives_up: bool = False) -> Iterator[None]:
        """Raises the first exception afterwards, Ctrl-C's too, in place of the library's error.

        Python would run the handler of Ctrl-C on entering a callback, before its `try`.
        """
        handler: Any = signal.getsignal(signal.SIGINT)
        defers = callable(handler) and threading.current_thread() is threading.main_thread()

        def defer(*arguments: Any) -> None:
            try:
                handler(*arguments)
            except BaseException as error:
                self.note(error)

        self.gives_up = gives_up
        try:
            if defers:
                signal.signal(signal.SIGINT, defer)
            yield
        finally:
            if defers:
                signal.signal(signal.SIGINT, handler)
            failure, self.failure = self.failure, None
            if failure is not None:
                raise failure from failure.__cause__
