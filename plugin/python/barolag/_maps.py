"""The maps of a run, as 2D arrays."""
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._library import Array


@dataclass(eq=False, repr=False)
class Maps(Mapping[str, Array]):
    """maps[name][j, i] is the value at (x[i], y[j]), or NaN. x and y are the pixels' centres."""
    x: Array
    y: Array
    cell: float
    arrays: dict[str, Array]

    @classmethod
    def between(cls, x_edges: Array, y_edges: Array, arrays: dict[str, Array]) -> "Maps":
        x, y = ((edges[:-1] + edges[1:]) / 2 for edges in (x_edges, y_edges))
        return cls(x, y, float(np.ptp(x_edges)) / len(x) if len(x) else np.nan,
                   {name: values.reshape(len(y), len(x)) for name, values in arrays.items()})

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def __getitem__(self, name: str) -> Array:
        if name not in self.arrays:
            raise KeyError(f"there is no map {name!r}, only {', '.join(self)}")
        return self.arrays[name].copy()

    def __repr__(self) -> str:
        return f"<barolag.Maps: {len(self.x)} by {len(self.y)} pixels, with {', '.join(self)}>"

    def plot(self, name: str = "max_depth", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        """Draws a map with Matplotlib, and returns the axes."""
        if ax is None:
            from matplotlib import pyplot
            ax = pyplot.figure(layout="compressed").add_subplot()
        half = self.cell / 2
        extent = self.x[0] - half, self.x[-1] + half, self.y[0] - half, self.y[-1] + half
        image = ax.imshow(self[name], **{"origin": "lower", "extent": extent, **style})
        ax.locator_params(nbins=5)  # map coordinates have long labels
        if colorbar:
            ax.figure.colorbar(image, ax=ax, label=name)
        return ax
