"""Arrays and functions as fields."""
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Error

VARIABLES = ("x", "y", "z", "t")
Field = Callable[[Any, float], Any]  # of three coordinates, or three arrays, and the time


@dataclass(frozen=True)
class Grid:
    """Values on a lattice, as a field.

    values[j, i] stands at x = origin[0] + i * spacing[0], y = origin[1] + j * spacing[1].
    In 3D the indices are [k, j, i].
    """
    values: ArrayLike
    origin: Union[float, Sequence[float]]
    spacing: Union[float, Sequence[float]]


def numbers(values: Any, name: str) -> Array:
    """Masked values become NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise Error(f"{name} must be an array of real numbers: {error}") from None


def fitted(values: Any, shape: tuple[int, ...], name: str) -> Array:
    """One number stands for all."""
    array = numbers(values, name)
    if array.ndim and array.shape != shape:
        raise Error(f"{name} must have the shape {shape}, not {array.shape}")
    return array if array.ndim else np.full(shape, array)


def argument_names(function: Callable[..., Any], dimension: int) -> list[str]:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    if not parameters or any(one.kind == one.VAR_POSITIONAL for one in parameters):
        return list(VARIABLES[:dimension])
    return [one.name for one in parameters
            if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)
            and (one.default is one.empty or one.name in VARIABLES)]


def bind(function: Callable[..., Any], dimension: int, key: str) -> tuple[Field, bool]:
    """Gives the function the arguments that it names, and tells if the time is among them."""
    names = argument_names(function, dimension)
    is_named = bool(names) and set(names) <= set(VARIABLES)
    if not is_named and (len(names) == 1 or names[1:] == ["t"]):
        def of_point(point: Any, time: float) -> Any:
            arguments = np.array(point[:dimension]), time
            value = np.asarray(function(*arguments[:len(names)]))
            return value.item() if arguments[0].ndim == 1 else value
        return of_point, len(names) == 2
    if not is_named and len(names) not in (dimension, dimension + 1):
        raise Error(f"{key}: the function takes ({', '.join(names)}); it must take some of x, y, z "
                    f"and t, or {dimension} coordinates and perhaps the time, or one point")
    if not is_named:
        names = [*VARIABLES[:dimension], "t"][:len(names)]
    places = [VARIABLES.index(name) for name in names]

    def of_names(point: Any, time: float) -> Any:
        return function(*map((*point[:3], time).__getitem__, places))
    return of_names, "t" in names
