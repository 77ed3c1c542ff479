"""The library's handles, safe from Python's threads, exceptions and garbage collector."""
import contextlib
import ctypes
import itertools
import threading
import weakref
from collections.abc import Iterator
from ctypes import POINTER, c_double, c_size_t, c_void_p
from typing import Any, Union

import numpy as np

from ._case import Case
from ._channel import Channel
from ._library import (C, CHANNELS, INT64, ON_CELLS, ON_MESH, TEXT, Array, Error, Mesh,
                       ProgressFunction, copy_out, decode, encode)
from ._progress import Progress, reporting


def copy_mesh(mesh: Mesh) -> Channel:
    on_cells = False
    arrays: dict[str, Array] = {}
    fields: dict[str, Union[float, str]] = {}
    for array in mesh.arrays[:mesh.array_count]:
        name = decode(array.name)
        if array.type == TEXT:
            fields[name] = decode(ctypes.string_at(array.values))
            continue
        values = copy_out(array.values, np.int64 if array.type == INT64 else np.float64,
                          array.tuples * array.components)
        if array.association == ON_MESH:
            fields[name] = values.item()
        else:
            arrays[name] = values.reshape(-1, array.components) if array.components > 1 else values
            on_cells = array.association == ON_CELLS
    offsets = copy_out(mesh.offsets, np.int64, mesh.cell_count + 1)
    face_offsets = copy_out(mesh.face_offsets, np.int64, mesh.cell_count + 1 if mesh.faces else 0)
    return Channel(copy_out(mesh.points, np.float64, 3 * mesh.point_count).reshape(-1, 3),
                   copy_out(mesh.cell_types, np.uint8, mesh.cell_count), offsets,
                   copy_out(mesh.connectivity, np.int64, offsets[-1]),
                   copy_out(mesh.faces, np.int64, face_offsets[-1] if mesh.faces else 0),
                   face_offsets, arrays, on_cells, fields)


class Handle:
    KIND, TASK = "simulation", "starting"

    def __init__(self, case: Case, threads: int) -> None:
        if not 0 <= threads < 2**31:
            raise Error(f"threads must be positive, or 0 for every core, not {threads}")
        self.case = case  # which keeps the callbacks alive
        self.handle = C[self.KIND + "_create"]()
        self.destroy = weakref.finalize(self, C[self.KIND + "_destroy"], self.handle)
        self.destroy.atexit = False  # a thread may still be solving, and MPI may have ended
        self.lock = threading.Lock()
        C[self.KIND + "_set_threads"](self.handle, threads)

    def __reduce__(self) -> Any:
        raise TypeError("the solver cannot be copied or pickled; a Simulation has save(), and "
                        "arrays and channels can be pickled")

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        if not self.lock.acquire(blocking=False):
            raise Error(f"the {self.KIND} is busy: its own fields and other threads cannot use it "
                        "during a solve")
        try:
            if not self.destroy.alive:
                raise Error(f"the {self.KIND} is closed")
            yield
        finally:
            self.lock.release()

    def call(self, name: str, *arguments: Any) -> None:
        if C[f"{self.KIND}_{name}"](self.handle, *arguments):
            raise Error(decode(C[self.KIND + "_message"](self.handle)))

    def watch(self, name: str, progress: Progress, *arguments: Any) -> None:
        callbacks = self.case.callbacks
        with reporting(progress, self.TASK) as report, callbacks.running(gives_up=True):
            def poll(context: None, fraction: float) -> bool:
                try:
                    report(fraction)
                except BaseException as error:
                    callbacks.note(error)
                return callbacks.failure is not None

            pointer = ProgressFunction(poll)
            C[self.KIND + "_set_progress"](self.handle, pointer, None)
            try:
                self.call(name, *arguments)
            finally:
                C[self.KIND + "_set_progress"](self.handle, None, None)


class Solver(Handle):
    def __init__(self, case: Case, threads: int) -> None:
        super().__init__(case, threads)
        self.channels: dict[str, Channel] = {}

    def start(self, name: str, progress: Progress, *arguments: Any) -> None:
        self.watch(name, progress, self.case.handle, *arguments)

    def change(self, name: str, *arguments: Any) -> None:
        with self.held(), self.case.callbacks.running():
            self.channels = {}
            self.call(name, *arguments)

    def close(self) -> None:
        if self.destroy.alive:
            with self.held():
                self.channels = {}
                self.destroy()

    def value(self, name: str) -> float:
        found = c_double()
        with self.held():
            self.call("value", encode(name), found)
        return found.value

    def texts(self, kind: str) -> list[str]:
        with self.held():
            found = (C[f"simulation_{kind}_at"](self.handle, index) for index in itertools.count())
            return [decode(text) for text in itertools.takewhile(bool, found)]

    def save(self) -> bytes:
        address, size = c_void_p(), c_size_t()
        with self.held():
            self.call("save", address, size)
            return copy_out(address.value or 0, np.uint8, size.value).tobytes()

    def channel(self, name: str) -> Channel:
        with self.held():
            if name not in self.channels:
                mesh = POINTER(Mesh)()
                with self.case.callbacks.running():
                    self.call("mesh", CHANNELS.index(name), mesh)
                self.channels[name] = copy_mesh(mesh.contents)
            return self.channels[name]
