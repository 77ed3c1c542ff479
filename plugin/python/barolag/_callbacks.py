"""Python code that the library calls. An exception cannot pass through C, so it waits here."""
import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, Optional

import numpy as np
from numpy.ctypeslib import as_array

from ._library import Array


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


class ArrayField:
    """A barolag_array_function. It gives the field whole arrays for as long as that works.

    Some functions take arrays and mean something else by them, as a norm of all would. So one
    point of each batch is also asked for alone, and must get the same value.
    """

    def __init__(self, field: Callable[[Any, float], Any], callbacks: Callbacks) -> None:
        self.field, self.callbacks = field, callbacks
        self.at_point = callbacks.shield(field)
        self.takes_arrays = True
        self.batches = 0

    def at_once(self, points: Array, time: float) -> Optional[Array]:
        self.batches += 1
        sample = self.batches * 7919 % len(points)
        try:
            values = np.asarray(self.field(points.T.copy(), time))
            alone = float(self.field(points[sample].tolist(), time))
        except Exception:  # if it is not about the arrays, it comes again
            return None
        is_sound = (values.shape == (len(points),) and values.dtype.kind in "biuf" and
                    np.isclose(values[sample], alone, rtol=1e-9, atol=0, equal_nan=True))
        return values if is_sound else None

    def __call__(self, context: None, count: int, points: Any, time: float, values: Any) -> None:
        if count == 1:
            values[0] = self.at_point(None, points, time)
            return
        places, found = as_array(points, (count, 3)), as_array(values, (count,))
        found[:] = math.nan
        try:
            if self.takes_arrays and self.callbacks.failure is None:
                whole = self.at_once(places, time)
                self.takes_arrays = whole is not None
                if whole is not None:
                    found[:] = whole
                    return
            found[:] = [self.at_point(None, place, time) for place in places.tolist()]
        except BaseException as error:
            self.callbacks.note(error)
