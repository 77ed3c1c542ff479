"""A case in motion."""
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._case import Case, FilePath, Settings
from ._channel import Channel, State
from ._library import Array, Error, encode
from ._maps import Maps
from ._progress import Progress, reporting
from ._solver import Solver

# In intervals between frames. A frame this near is the time asked for, less rounding.
SAME_TIME = 1e-9


class AccuracyWarning(UserWarning):
    """The run is outside what its scheme resolves."""


class Simulation(State):
    """Starts a case: a dictionary of "section.key" and values, or the path of a case file.

    `changes` override its keys. Fields may be formulas, arrays or functions. `positions`, with
    `masses` and perhaps `velocities` and `tracers` by name, take the place of the section
    [initial], and so does a `state` from save(). `progress` is False, or a function of the fraction
    done. `communicator` is one of mpi4py, whose ranks then each give and get their own share of the
    particles.
    """

    def __init__(self, case: Union[Settings, FilePath], changes: Optional[Settings] = None, *,
                 positions: Optional[ArrayLike] = None, masses: Optional[ArrayLike] = None,
                 velocities: Optional[ArrayLike] = None,
                 tracers: Optional[Mapping[str, ArrayLike]] = None, state: Optional[bytes] = None,
                 threads: int = 0, progress: Progress = True, communicator: Any = None) -> None:
        problem = Case(case, changes)
        if positions is not None:
            points = problem.vectors(positions, "the positions")
            problem.set_particles(points, masses, velocities)
            for name, values in (tracers or {}).items():
                problem.set_tracer(name, len(points), values)
        elif masses is not None or velocities is not None or tracers:
            raise Error("tracers, masses and velocities need positions")
        self._solver = Solver(problem, threads)
        self._progress = progress
        self._warnings_shown = 0
        if communicator is not None:
            self._solver.change("set_communicator", communicator.py2f())
            self._progress = progress if callable(progress) or not communicator.rank else False
        if state is None:
            self._solver.start("start", self._progress)
        else:
            saved = memoryview(state).tobytes()
            self._solver.start("restore", self._progress, saved, len(saved))
        self._stops = np.unique([self.value("time.start"), *problem.frame_times(),
                                 self.value("time.end")])
        self._warn()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees the solver's memory now. Arrays and channels that were handed out stay valid."""
        self._solver.close()

    def _channel(self, name: str) -> Channel:
        return self._solver.channel(name)

    def _needed(self, name: str, key: str) -> Channel:
        channel = self._channel(name)
        if not channel.arrays:
            raise Error(f"the case has no {name}; set {key}")
        return channel

    def _has(self, name: str) -> bool:
        return True

    def _warn(self, depth: int = 3) -> None:
        for text in self.warnings[self._warnings_shown:]:
            self._warnings_shown += 1
            warnings.warn(text, AccuracyWarning, stacklevel=depth)

    @property
    def time(self) -> float:
        return self.value("time")

    @property
    def frame_times(self) -> Array:
        """The times of the case's frames, from time.start to time.end."""
        return self._stops.copy()

    @property
    def diagnostics(self) -> dict[str, float]:
        """The present row of diagnostics.csv."""
        return {name: self.value(name) for name in self._solver.texts("diagnostic")}

    @property
    def gauges(self) -> Channel:
        """A point for each of output.gauges, with what it reads now."""
        return self._needed("gauges", "output.gauges")

    @property
    def maps(self) -> Maps:
        """The greatest depth, surface and speed so far, and the arrival time."""
        channel = self._needed("maps", "output.map_cell")
        return Maps.between(np.unique(channel.points[:, 0]), np.unique(channel.points[:, 1]),
                            channel.arrays)

    @property
    def warnings(self) -> list[str]:
        """The ways in which the run has so far been outside what its scheme resolves."""
        return self._solver.texts("warning")

    def value(self, name: str) -> float:
        """A diagnostic, "particles", "time_step", or a numeric key or constant as resolved."""
        return self._solver.value(name)

    def _slack(self) -> float:
        return SAME_TIME * float(self._stops[-1] - self._stops[0]) / len(self._stops)

    def _step_toward(self, time: float) -> None:
        """Stops at each frame, as the command does, and so takes the same steps."""
        following = np.searchsorted(self._stops, self.time + self._slack(), "right")
        if following < len(self._stops) and self._stops[following] < time - self._slack():
            time = self._stops[following]
        self._solver.change("step", time)

    def _visit(self, times: list[float]) -> Iterator[float]:
        start = self.time
        with reporting(self._progress, f"to t = {max(times, default=start):g}") as report:
            for time in times:
                while self.time != time:
                    self._step_toward(time)
                    self._warn(depth=4)
                    report((self.time - start) / (times[-1] - start))
                yield time

    def step(self, time: Optional[float] = None) -> None:
        """Takes one step toward `time`, by default time.end, and never past it."""
        self._step_toward(self._stops[-1] if time is None else time)
        self._warn()

    def advance(self, time: Optional[float] = None) -> None:
        """Steps until `time`, by default time.end. After an exception the run can go on."""
        for _ in self._visit([float(self._stops[-1] if time is None else time)]):
            pass

    def frames(self) -> Iterator[float]:
        """Advances to each of the frames that are left, and yields its time."""
        return self._visit(self._stops[self._stops >= self.time].tolist())

    def steer(self, name: str, value: float) -> None:
        """Changes model.friction, model.viscosity or constants.NAME from now on."""
        self._solver.change("steer", encode(name), float(value))

    def save(self) -> bytes:
        """The whole state, from which Simulation(case, state=...) goes on to the same bits."""
        return self._solver.save()
