"""Meshes as NumPy arrays, wherever they came from."""
import abc
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np

from . import _plot
from ._library import CHANNELS, Array


@dataclass(eq=False, repr=False)
class Channel(Mapping[str, Array]):
    """One of a state's meshes, as a dictionary of its arrays.

    channel[name] is a new copy each time, with vectors of 2 or 3 components. The attributes are
    read-only and in VTK's layout, with vectors of 3.
    """
    points: Array
    cell_types: Array
    offsets: Array
    connectivity: Array
    faces: Array  # these two are empty unless the cells are polyhedra
    face_offsets: Array
    arrays: dict[str, Array]
    on_cells: bool
    fields: dict[str, Union[float, str]]

    def __post_init__(self) -> None:
        for values in *vars(self).values(), *self.arrays.values():
            if isinstance(values, np.ndarray):
                values.flags.writeable = False

    @property
    def dimension(self) -> int:
        return int(self.fields["dimension"])

    def __iter__(self) -> Iterator[str]:
        return iter([*self.arrays] if self.on_cells else ["position", *self.arrays])

    def __len__(self) -> int:
        return len(self.arrays) + (not self.on_cells)

    def __getitem__(self, name: str) -> Array:
        if name not in list(self):
            raise KeyError(f"there is no array {name!r}, only {', '.join(self)}")
        values = self.points if name == "position" else self.arrays[name]
        is_cut = values.ndim == 2 and name != "vorticity"  # in 2D that points along z
        return np.array(values[:, :self.dimension] if is_cut else values, order="C")

    def __repr__(self) -> str:
        return (f"<barolag.Channel: {len(self.points)} points, {len(self.cell_types)} cells, "
                f"with {', '.join(self)}>")

    def _usual_name(self) -> str:
        return next((name for name in ("density", "bed") if name in self),
                    next(iter(self.arrays), ""))

    def to_pyvista(self) -> Any:
        """A pyvista.UnstructuredGrid with its own memory."""
        import pyvista
        items, starts = ((self.faces, self.face_offsets) if len(self.faces)
                         else (self.connectivity, self.offsets))
        grid = pyvista.UnstructuredGrid()
        if len(self.cell_types):
            grid = pyvista.UnstructuredGrid(np.insert(items, starts[:-1], np.diff(starts)),
                                            self.cell_types.copy(), self.points.copy())
            for name, values in self.arrays.items():
                (grid.cell_data if self.on_cells else grid.point_data)[name] = values.copy()
            grid.set_active_scalars(self._usual_name())
        for name, value in self.fields.items():
            grid.field_data[name] = [value]
        return grid

    def plot(self, name: Optional[str] = None, ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        """Draws a 2D channel with Matplotlib, coloured by an array, and returns the axes."""
        return _plot.draw(self, name or self._usual_name(), ax, colorbar, style)


class State(abc.ABC):
    """The channels of one instant. Each of the library's is an attribute, and among them are:

    particles: A point for each particle, in the order of their ids.
    cells: The wet parts of the Laguerre cells. A cell that a wall cuts may be in pieces.
    density: The continuous density, on triangles or tetrahedra.
    terrain: The bed under shallow water, over the whole domain.
    fields: Smooth density, pressure, velocity, vorticity and so on, on triangles or tetrahedra.
    free_surface: The fluid's outline, as lines or triangles.
    walls: The domain's boundary, as lines or polygons.
    """
    particles: Channel
    cells: Channel
    density: Channel
    terrain: Channel
    fields: Channel
    free_surface: Channel
    walls: Channel

    @abc.abstractmethod
    def _channel(self, name: str) -> Channel: ...

    @abc.abstractmethod
    def _has(self, name: str) -> bool: ...

    def plot(self, name: str = "density", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        """Draws the cells of a 2D state with Matplotlib, over any terrain, and returns the axes."""
        saved = filter(self._has, ("cells", "fields", "density", "particles"))
        shown = self._channel(next(saved, "cells"))
        if name not in shown and self._has("fields") and name in self.fields:
            shown = self.fields
        ax = shown.plot(name, ax, colorbar, **style)
        if self._has("terrain") and len(self.terrain.points):
            _plot.draw_ground(self.terrain, ax)
        ax.set_title(f"t = {shown.fields['time']:.4g}")
        return ax


for _name in CHANNELS:
    setattr(State, _name, property(operator.methodcaller("_channel", _name),
                                   doc=f"The channel {_name}."))
