"""The folder that the command writes."""
import bisect
import functools
import json
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Optional, TypeVar
from xml.etree import ElementTree

import numpy as np

from . import _vtu
from ._case import FilePath
from ._channel import Channel, State
from ._library import CHANNELS, Array, Error
from ._maps import Maps

Content = TypeVar("Content")
Series = dict[float, Path]
COUNTS = ("id", "step", "gauge", "particles")


def read(reader: Callable[[Path], Content], path: Path) -> Content:
    try:
        return reader(path)
    except (OSError, ValueError, KeyError, zlib.error, ElementTree.ParseError) as error:
        raise Error(f"cannot read {path}: {error}") from None


def read_series(path: Path) -> Series:
    return {float(frame.attrib["timestep"]): path.parent / frame.attrib["file"]
            for frame in ElementTree.parse(path).iter("DataSet")}


def read_table(path: Path) -> dict[str, Array]:
    """A run that goes on, or was killed, may have left half a row."""
    header, *rows, _ = path.read_text().split("\n")
    names = header.split(",")
    values = np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))
    if values.shape[1] != len(names):
        raise ValueError(f"it has {len(names)} names for {values.shape[1]} columns")
    return {name: column.astype(np.int64 if name in COUNTS else float)
            for name, column in zip(names, values.T)}


def read_particles(path: Path) -> dict[str, Array]:
    """With vectors beside their columns, under the names that the channels have."""
    table = read_table(path)
    for stem in [name[:-1] for name in table if name == "x" or name.endswith("_x")]:
        table.setdefault(stem[:-1] or "position", np.column_stack(
            [table[stem + axis] for axis in "xyz" if stem + axis in table]))
    return table


def read_gauges(path: Path) -> list[dict[str, Array]]:
    table = read_particles(path)
    order = np.argsort(table["gauge"], kind="stable")
    ends = np.cumsum(np.bincount(table["gauge"]))
    gauges = [{name: values[rows] for name, values in table.items()}
              for rows in np.split(order, ends)[:-1]]
    # Barolag 0.1.0 numbered the gauges anew in a resumed run.
    moved = [k for k, gauge in enumerate(gauges)
             if np.any(gauge["position"] != gauge["position"][:1])]
    if moved:
        warnings.warn(f"{path}: gauge {moved[0]} is not at one place, because output.gauges "
                      "changed when the run was resumed; select its rows by x and y", stacklevel=5)
    return gauges


def read_tallies(path: Path) -> dict[str, dict[str, Array]]:
    """The other columns, for each word of the second."""
    header, *rows, _ = path.read_text().split("\n")
    time, _, *names = header.split(",")
    tallies: dict[str, list[list[float]]] = {}
    for when, word, *values in (row.split(",") for row in rows):
        tallies.setdefault(word, []).append([float(when), *map(float, values)])
    return {word: dict(zip([time, *names], np.array(table).T)) for word, table in tallies.items()}


def complete_series(folder: Path, series: dict[str, Series]) -> None:
    """Adds the last frames where a list lacks them.

    All channels of a frame are whole before any lists it, but the lists change one by one.
    """
    longest: Series = max(series.values(), key=lambda times: max(times, default=-np.inf),
                          default={})
    for name in CHANNELS:
        last = max(series.get(name, {}), default=-np.inf) if (folder / name).is_dir() else np.inf
        for time in [time for time in longest if time > last]:
            path = folder / name / f"{name}_{longest[time].name.rpartition('_')[2]}"
            if path.exists():
                series.setdefault(name, {})[time] = path


class Frame(State):
    """A saved instant. A channel is read when it is first used."""

    def __init__(self, time: float, files: dict[str, Path]) -> None:
        self.time = time
        self._files = files
        self._channels: dict[str, Channel] = {}

    def _has(self, name: str) -> bool:
        return name in self._files

    def _channel(self, name: str) -> Channel:
        if not self._has(name):
            raise Error(f"the run did not save {name} at t = {self.time:g}, only "
                        f"{', '.join(self._files)}; see output.channels")
        if name not in self._channels:
            self._channels[name] = read(_vtu.read, self._files[name])
        return self._channels[name]


class Results:
    """A results folder, as a sequence of frames. It may be that of a run that is still going."""

    def __init__(self, folder: FilePath) -> None:
        self.folder = Path(folder).resolve()
        if not (self.folder / "diagnostics.csv").is_file():
            raise Error(f"{folder} holds no results: it has no diagnostics.csv")
        self._series = {name: read(read_series, path) for name in CHANNELS
                        if (path := self.folder / f"{name}.pvd").exists()}
        complete_series(self.folder, self._series)
        self._steady = {name: sorted(self._series.get(name, {})) for name in ("terrain", "walls")}
        self.times: Array = np.unique([time for series in self._series.values() for time in series])
        self.diagnostics = read(read_table, self.folder / "diagnostics.csv")
        path = self.folder / "summary.json"
        self.summary: Optional[dict[str, Any]] = (
            read(lambda path: json.loads(path.read_bytes()), path) if path.exists() else None)

    @functools.cached_property
    def initial(self) -> dict[str, Array]:
        """The columns of initial.csv, and the vectors that they make up."""
        return read(read_particles, self.folder / "initial.csv")

    @functools.cached_property
    def final(self) -> dict[str, Array]:
        """The same of final.csv, which only a run that reached its end has."""
        return read(read_particles, self.folder / "final.csv")

    @functools.cached_property
    def gauges(self) -> list[dict[str, Array]]:
        """For each gauge, its rows of gauges.csv, and the vectors that they make up."""
        return read(read_gauges, self.folder / "gauges.csv")

    @functools.cached_property
    def sections(self) -> list[dict[str, Array]]:
        """For each section, the time, discharge and total of sections.csv."""
        return list(read(read_tallies, self.folder / "sections.csv").values())

    @functools.cached_property
    def boundaries(self) -> dict[str, dict[str, Array]]:
        """For each boundary by its name, the time, rate and total of boundaries.csv."""
        return read(read_tallies, self.folder / "boundaries.csv")

    @functools.cached_property
    def wells(self) -> list[dict[str, Array]]:
        """For each of model.wells, the columns of wells.csv: its rate, its total and its head."""
        return list(read(read_tallies, self.folder / "wells.csv").values())

    @functools.cached_property
    def maps(self) -> Maps:
        """Those of maps.vti, which a run writes when it ends or is stopped."""
        return read(_vtu.read_maps, self.folder / "maps.vti")

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Frame]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Frame:
        time = float(self.times[index])
        files = {name: series[time] for name, series in self._series.items() if time in series}
        for name, times in self._steady.items():  # these may be saved only once
            if earlier := bisect.bisect_right(times, time):
                files[name] = self._series[name][times[earlier - 1]]
        return Frame(time, files)

    def at(self, time: float) -> Frame:
        """The frame that is nearest to a time."""
        if not len(self):
            raise Error(f"{self.folder} has no frames; see output.frames")
        return self[int(np.argmin(np.abs(self.times - time)))]
