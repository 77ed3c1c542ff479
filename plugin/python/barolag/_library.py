"""barolag.h, for ctypes."""
import ctypes
import itertools
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ON_POINTS, ON_CELLS, ON_MESH = range(3)
FLOAT64, INT64, TEXT = range(3)

FieldFunction = CFUNCTYPE(None, c_void_p, c_size_t, POINTER(c_double), c_double, POINTER(c_double))
EnergyFunction = CFUNCTYPE(c_double, c_void_p, c_double)
ProgressFunction = CFUNCTYPE(c_int, c_void_p, c_double)


class Error(RuntimeError):
    """Bad input, or a solve that failed."""


class MeshArray(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("association", c_int), ("type", c_int), ("components", c_int),
                ("tuples", c_int64), ("values", c_void_p)]


class Mesh(ctypes.Structure):
    _fields_ = [("point_count", c_int64), ("cell_count", c_int64), ("points", c_void_p),
                ("cell_types", c_void_p), ("offsets", c_void_p), ("connectivity", c_void_p),
                ("faces", c_void_p), ("face_offsets", c_void_p), ("array_count", c_int),
                ("arrays", POINTER(MeshArray))]


class Numbers:
    """An argument that is a contiguous array of doubles, or None."""

    @staticmethod
    def from_param(values: Any) -> Any:
        return None if values is None else c_void_p(values.ctypes.data)


Handle, Status = c_void_p, c_int
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "parameter_at": (POINTER(c_char_p * 5), c_size_t),
    "channel_name": (c_char_p, c_int),
    "case_create": (Handle,),
    "case_destroy": (None, Handle),
    "case_message": (c_char_p, Handle),
    "case_read": (Status, Handle, c_char_p),
    "case_set": (Status, Handle, c_char_p, c_char_p),
    "case_value": (Status, Handle, c_char_p, POINTER(c_double)),
    "case_frame_times": (Status, Handle, Numbers, c_size_t, POINTER(c_size_t)),
    "case_set_particles": (Status, Handle, c_size_t, Numbers, Numbers, Numbers),
    "case_set_tracer": (Status, Handle, c_char_p, c_size_t, Numbers),
    "case_set_guess": (Status, Handle, c_size_t, Numbers, Numbers),
    "case_set_grid": (Status, Handle, c_char_p, c_size_t, c_size_t, Numbers, Numbers, Numbers),
    "case_set_grid_3d": (Status, Handle, c_char_p, *[c_size_t] * 3, Numbers, Numbers, Numbers),
    "case_set_array_field": (Status, Handle, c_char_p, FieldFunction, c_int, c_void_p),
    "case_set_energy": (Status, Handle, EnergyFunction, c_void_p, c_void_p),
    "simulation_create": (Handle,),
    "simulation_destroy": (None, Handle),
    "simulation_message": (c_char_p, Handle),
    "simulation_set_threads": (None, Handle, c_int),
    "simulation_set_communicator": (Status, Handle, c_int64),
    "simulation_set_progress": (None, Handle, c_void_p, c_void_p),
    "simulation_start": (Status, Handle, Handle),
    "simulation_start_diagram": (Status, Handle, Handle, Numbers, Numbers),
    "simulation_weigh_diagram": (Status, Handle, Numbers, c_int),
    "simulation_step": (Status, Handle, c_double),
    "simulation_steer": (Status, Handle, c_char_p, c_double),
    "simulation_value": (Status, Handle, c_char_p, POINTER(c_double)),
    "simulation_diagnostic_at": (c_char_p, Handle, c_size_t),
    "simulation_warning_at": (c_char_p, Handle, c_size_t),
    "simulation_save": (Status, Handle, POINTER(c_void_p), POINTER(c_size_t)),
    "simulation_restore": (Status, Handle, Handle, c_char_p, c_size_t),
    "simulation_mesh": (Status, Handle, c_int, POINTER(POINTER(Mesh))),
    "transport_create": (Handle,),
    "transport_destroy": (None, Handle),
    "transport_message": (c_char_p, Handle),
    "transport_set_threads": (None, Handle, c_int),
    "transport_set_progress": (None, Handle, c_void_p, c_void_p),
    "transport_start": (Status, Handle, Handle),
    "transport_solve": (Status, Handle, c_size_t, Numbers, Numbers, Numbers),
    "transport_project": (Status, Handle, c_size_t, Numbers, Numbers, c_double, Numbers),
    "transport_array": (Status, Handle, c_char_p, POINTER(POINTER(MeshArray))),
    "transport_locate": (Status, Handle, c_size_t, Numbers, Numbers),
}


def find_library() -> Path:
    """In a wheel, in an installed or a build tree, or built from the checkout that this is in."""
    package = Path(__file__).resolve().parent
    places = [package / "lib", package / "../../..", package / "../../../build/lib"]
    for place in places:
        if (place / "libbarolag.so.0").exists():
            return place.resolve() / "libbarolag.so.0"
    raise ImportError(f"libbarolag.so.0 is neither in {places[0]} nor in {places[1].resolve()}")


def load(path: Path) -> dict[str, Any]:
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        raise ImportError(f"{error}; Barolag needs the system's Qhull, GSL, muParser, GEOS, zlib "
                          "and OpenMP libraries") from None
    functions = {name: getattr(library, "barolag_" + name) for name in SIGNATURES}
    for name, function in functions.items():
        function.restype, *arguments = SIGNATURES[name]
        function.argtypes = arguments
    return functions


def encode(text: str) -> bytes:
    if "\0" in text:
        raise Error(f"{text!r} has a zero byte")
    return text.encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def copy_out(address: int, kind: type, count: int) -> Array:
    values: Array = np.empty(count, kind)
    if count:
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values


PATH = find_library()
C = load(PATH)
version: str = decode(C["version"]())
KEY_TYPES = {decode(row[0][0]): decode(row[0][1])
             for row in itertools.takewhile(bool, map(C["parameter_at"], itertools.count()))}
CHANNELS = [*map(decode, itertools.takewhile(bool, map(C["channel_name"], itertools.count())))]
