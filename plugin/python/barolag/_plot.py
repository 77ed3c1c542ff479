"""2D channels in Matplotlib, which is imported only here, and only when it is needed."""
from typing import TYPE_CHECKING, Any

import numpy as np

from ._library import Array, Error

if TYPE_CHECKING:
    from ._channel import Channel

VERTEX, LINE = 1, 3
MOST_OUTLINED_CELLS = 5000


def triangles(channel: "Channel") -> Array:
    """A fan for each convex polygon."""
    starts, counts = channel.offsets[:-1], np.diff(channel.offsets) - 2
    first = np.repeat(starts, counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    return channel.connectivity[np.column_stack([first, second, second + 1])]


def add_artist(channel: "Channel", values: Array, ax: Any, style: dict[str, Any]) -> Any:
    from matplotlib.collections import LineCollection, PolyCollection
    x, y = channel.points.T[:2]
    limits = style.pop("vmin", None), style.pop("vmax", None)
    if LINE in channel.cell_types[:1]:
        ends = channel.connectivity.reshape(-1, 2)
        artist: Any = LineCollection(
            channel.points[ends, :2].tolist(),
            array=values if channel.on_cells else values[ends].mean(axis=1), **style)
        ax.add_collection(artist)
        ax.autoscale_view()
    elif channel.on_cells or not len(values):
        corners = np.split(channel.points[channel.connectivity, :2], channel.offsets[1:-1])
        artist = PolyCollection(corners[:len(values)], array=values)
        artist.set(edgecolor="#00000060" if len(values) <= MOST_OUTLINED_CELLS else "face",
                   linewidth=0.3)
        artist.set(**style)
        ax.add_collection(artist)
        ax.autoscale_view()
    elif channel.cell_types[0] == VERTEX:
        style = {"s": min(30, 4e4 / len(x)), "linewidths": 0, **style}
        artist = ax.scatter(x, y, c=values, **style)
    else:
        artist = ax.tripcolor(x, y, values, triangles=triangles(channel),
                              **{"shading": "gouraud", **style})
    artist.set_clim(*limits)
    return artist


def draw(channel: "Channel", name: str, ax: Any, colorbar: bool, style: dict[str, Any]) -> Any:
    if channel.dimension != 2:
        raise Error("only a 2D state can be plotted; in 3D, use a channel's to_pyvista().plot()")
    if not channel.arrays:
        raise Error("the channel is empty")
    values = channel[name]
    if values.shape[1:] == (3,):  # the vorticity, whose sign matters
        values = values[:, 2]
    if ax is None:
        from matplotlib import pyplot
        ax = pyplot.figure(layout="compressed").add_subplot()
    artist = add_artist(channel, np.linalg.norm(values, axis=1) if values.ndim == 2 else values, ax,
                        style)
    ax.set_aspect("equal")
    ax.locator_params(nbins=5)  # map coordinates have long labels
    if colorbar:
        ax.figure.colorbar(artist, ax=ax, label=f"|{name}|" if values.ndim == 2 else name)
    return ax


def draw_ground(terrain: "Channel", ax: Any) -> None:
    """In light greys, under what is there."""
    bed = terrain["bed"]
    span = np.ptp(bed) or 1
    add_artist(terrain, bed, ax, {"cmap": "gray", "zorder": 0, "vmin": bed.max() - 1.8 * span,
                                  "vmax": bed.max() + 0.1 * span})
