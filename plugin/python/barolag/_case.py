"""A barolag_case, filled from Python values."""
import datetime
import functools
import os
import weakref
from collections.abc import Callable, Iterator, Mapping
from ctypes import c_double, c_size_t
from numbers import Integral, Real
from typing import Any, Optional, Union

import numpy as np

from ._callbacks import ArrayField, Callbacks
from ._fields import Field, Grid, bind, fitted, numbers
from ._library import C, KEY_TYPES, Array, EnergyFunction, Error, FieldFunction, decode, encode

Settings = Mapping[str, Any]
FilePath = Union[str, "os.PathLike[str]"]

# What separates the items of lists within lists, from the outermost.
SEPARATORS = {"domain.holes": (" | ", ", ", " "), "domain.polygon": (", ", " "),
              "domain.half_spaces": (", ", " "), "catalyst.scripts": (", ",),
              "model.wells": (" | ", ", ", " ")}


def depth_of(value: Any) -> int:
    is_list = isinstance(value, (list, tuple)) or getattr(value, "ndim", False)
    return 1 + (depth_of(value[0]) if len(value) else 0) if is_list else 0


def text_of(value: Any, key: str, separators: tuple[str, ...]) -> str:
    if value is None or isinstance(value, (str, os.PathLike)):
        return "" if value is None else os.fspath(value)
    if isinstance(value, (datetime.date, np.datetime64)):
        return str(value)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value) if isinstance(value, Integral) else repr(float(value))
    if not isinstance(value, (list, tuple)):
        raise Error(f"{key} cannot be {value!r}; give a text, a number or a list")
    leaf = value
    while depth_of(leaf) and len(leaf):
        leaf = leaf[0]
    # A list of numbers may lack outer levels, as one hole does.
    if isinstance(leaf, Real):
        separators = separators[-depth_of(value):]
    return separators[0].join(text_of(item, key, separators[1:] or (" ",)) for item in value)


def flatten(settings: Settings) -> Iterator[tuple[str, Any]]:
    """A section may be a dictionary of its own."""
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{word}", inner) for word, inner in value.items())
        else:
            yield str(name), value


def key_of(name: str) -> str:
    """The letter case of a tracer's own name matters."""
    section, dot, word = name.partition(".")
    if section.lower() == "tracers":
        return "tracers" + dot + word
    return name.lower().replace("-", "_")


class Case:
    def __init__(self, source: Union[Settings, FilePath], changes: Optional[Settings] = None):
        self.handle = C["case_create"]()
        weakref.finalize(self, C["case_destroy"], self.handle)
        self.callbacks = Callbacks()
        self.kept: list[Any] = []  # what C points to
        if isinstance(source, (str, os.PathLike)):
            self.call("read", encode(os.fspath(source)))
            source = {}
        if not isinstance(source, Mapping) or not isinstance(changes or {}, Mapping):
            raise Error("a case is a dictionary or the path of a file, and its changes are a "
                        f"dictionary, not {type(source).__name__} and {type(changes).__name__}")
        later = []  # these need the domain
        for name, value in dict([*flatten(source), *flatten(changes or {})]).items():
            key = key_of(name)
            is_data = callable(value) or isinstance(value, Grid) or depth_of(value)
            if is_data and KEY_TYPES.get(key, "field") in ("field", "formula"):
                later.append((key, value))
            else:
                self.set_text(name, text_of(value, name, SEPARATORS.get(key, (" ",))))
        for key, value in later:
            self.set_data(key, value)

    def call(self, name: str, *arguments: Any) -> None:
        if C["case_" + name](self.handle, *arguments):
            raise Error(decode(C["case_message"](self.handle)))

    def value(self, name: str) -> float:
        found = c_double()
        self.call("value", encode(name), found)
        return found.value

    @functools.cached_property
    def dimension(self) -> int:
        return int(self.value("dimension") or self.value("xmin"))  # which refuses a lack of domain

    def frame_times(self) -> Array:
        count = c_size_t()
        self.call("frame_times", None, 0, count)
        times = np.empty(count.value)
        self.call("frame_times", times, count, count)
        return times

    def set_text(self, name: str, text: str) -> None:
        self.call("set", encode(name), encode(text))

    def set_data(self, key: str, value: Any) -> None:
        is_tracer = key.startswith("tracers.")
        self.set_text(key, "given" if is_tracer else "")  # which refuses an unknown key
        if KEY_TYPES.get(key) == "formula":
            self.set_energy(*(value if isinstance(value, (list, tuple)) else [value]))
        elif KEY_TYPES.get(key) != "field" and not is_tracer:
            raise Error(f"{key} must be a number or a formula, not {type(value).__name__}")
        elif callable(value):
            self.set_field(key, *bind(value, self.dimension, key))
        else:
            self.set_grid(key, value if isinstance(value, Grid) else self.span(value, key))

    def set_energy(self, *functions: Callable[[float], float]) -> None:
        if len(functions) > 2 or not functions or not all(map(callable, functions)):
            raise Error("model.energy must be a formula, a function U, or the pair (U, U')")
        pointers = [EnergyFunction(self.callbacks.shield(one)) for one in functions]
        self.kept += pointers
        self.call("set_energy", *[*pointers, None][:2], None)

    def set_field(self, key: str, field: Field, uses_time: bool) -> None:
        pointer = FieldFunction(ArrayField(field, self.callbacks))
        self.kept.append(pointer)
        self.call("set_array_field", encode(key), pointer, not uses_time, None)

    def lattice(self, values: Any, key: str) -> Array:
        array = numbers(values, key)
        if array.ndim not in (2, self.dimension) or not array.size:
            raise Error(f"{key}: an array of the shape {array.shape} is no field in "
                        f"{self.dimension}D")
        return array

    def span(self, values: Any, key: str) -> Grid:
        """As the pixels of an image that covers the domain's bounds."""
        array = self.lattice(values, key)
        low, high = (np.array([self.value(axis + end) for axis in "xyz"[:array.ndim]])
                     for end in ("min", "max"))
        spacing = (high - low) / array.shape[::-1]
        return Grid(array, (low + spacing / 2).tolist(), spacing.tolist())

    def set_grid(self, key: str, grid: Grid) -> None:
        values = self.lattice(grid.values, key)
        origin = fitted(grid.origin, (values.ndim,), key + ": the origin")
        spacing = fitted(grid.spacing, (values.ndim,), key + ": the spacing")
        name = key.replace(".", "_")
        self.call("set_grid" if values.ndim == 2 else "set_grid_3d", encode(name),
                  *values.shape[::-1], origin, spacing, values)
        self.set_text(key, f"grid({name})")

    def vectors(self, values: Any, name: str, count: Optional[int] = None) -> Array:
        """With three components, as C takes them."""
        array, dimension = numbers(values, name), self.dimension
        fits = array.ndim == 2 and len(array) and len(array) == (count or len(array))
        if fits and array.shape[1] == 3 and (dimension == 3 or not array[:, 2].any()):
            return array
        if not fits or array.shape[1] != dimension:
            raise Error(f"{name} must have the shape ({count or 'N'}, {dimension}) in this "
                        f"{dimension}D domain, not {array.shape}")
        padded = np.zeros((len(array), 3))
        padded[:, :2] = array
        return padded

    def set_particles(self, positions: Array, masses: Any, velocities: Any = None) -> None:
        count = len(positions)
        self.call("set_particles", count, positions,
                  None if masses is None else fitted(masses, (count,), "the masses"),
                  None if velocities is None else self.vectors(velocities, "the velocities", count))

    def set_tracer(self, name: str, count: int, values: Any) -> None:
        key = f"tracers.{name}"
        self.call("set_tracer", encode(key), count, fitted(values, (count,), key))

    def set_guess(self, count: int, positions: Any, weights: Any) -> None:
        if positions is not None or weights is not None:
            self.call("set_guess", count,
                      None if positions is None else self.vectors(positions, "the points", count),
                      None if weights is None else fitted(weights, (count,), "the weights"))
