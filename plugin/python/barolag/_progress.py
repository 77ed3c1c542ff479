"""Progress on standard error, for work that turns out to be long."""
import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Union

Report = Callable[[float], object]
Progress = Union[bool, Report]

QUIET_SECONDS = 2
BAR_SECONDS = 0.2
BAR_WIDTH = 20


class Bar:
    """A terminal or a notebook gets one line that changes. A log gets lines, ever more rarely."""

    def __init__(self, task: str, delay: float) -> None:
        self.task = task
        self.began = time.monotonic()
        self.next_report = self.began + delay
        self.shown = ""

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        if now < self.next_report or not fraction or sys.stderr is None:
            return
        elapsed = now - self.began
        line = f"{self.task}: {fraction:4.0%}, {elapsed * (1 - fraction) / fraction:.0f} s left"
        if "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)():
            line = f"[{'#' * int(fraction * BAR_WIDTH):.<{BAR_WIDTH}}] {line}"
            self.shown = line.ljust(len(self.shown))
            self.write("\r" + self.shown)
            self.next_report = now + BAR_SECONDS
        else:
            self.write(line + "\n")
            self.next_report = now + max(QUIET_SECONDS, elapsed / 2)

    def hide(self) -> None:
        if self.shown:
            self.write("\r" + " " * len(self.shown) + "\r")

    @staticmethod
    def write(text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()


@contextlib.contextmanager
def reporting(progress: Progress, task: str) -> Iterator[Report]:
    if callable(progress):
        yield progress
        return
    bar = Bar(task, QUIET_SECONDS if progress else math.inf)
    try:
        yield bar
    finally:
        bar.hide()
