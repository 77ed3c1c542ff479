"""From a run's coordinates to the pixels of a picture. A box is its lowest and highest corner."""
import itertools
from typing import Any, Optional

import numpy as np

from .develop import LEAST_WIDTH

MOST_PIXELS, MARGIN = (1280, 720), 16
# Where the eye is in perspective: its direction, with the last axis upward, and its distance in
# diagonals of the box.
EYE, DISTANCE = np.array([0.62, -1, 0.62]), 2.5


def unit(vectors: Any) -> Any:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


class Lens:
    def __init__(self, box: Any, size: Any = None, up: Optional[int] = None) -> None:
        """The box fills the picture. It is seen from above, or in perspective if an axis is up."""
        self.centre, self.diagonal = np.mean(box, 0), np.linalg.norm(np.subtract(*box))
        self.axes, self.distance = np.eye(3), np.inf
        if up is not None:
            toward = unit(np.roll(EYE, up + 1))
            right = unit(np.cross(self.axes[up], toward))
            self.axes, self.distance = np.array([right, np.cross(toward, right), toward]), DISTANCE
        self.zoom, self.shift = np.ones(3), np.zeros(3)
        corners = self.project(np.array(list(itertools.product(*np.transpose(box)))))[:, :2]
        extent = np.ptp(corners, axis=0)
        self.zoom[:2] = ((np.array(size or MOST_PIXELS) - 2 * MARGIN) / extent).min()
        # Video needs even sides.
        self.size = size or [max(least, 2 * round(side / 2 + MARGIN))
                             for side, least in zip(self.zoom[:2] * extent, (LEAST_WIDTH, 0))]
        self.shift[:2] = (self.size - self.zoom[:2] * (corners.min(0) + corners.max(0))) / 2

    def project(self, points: Any, lift: float = 0) -> Any:
        """`lift`, in diagonals, puts them before whatever is in the same place."""
        seen = (points - self.centre) / self.diagonal @ self.axes.T
        return (seen / (1 - seen[:, 2:] / self.distance) + [0, 0, lift]) * self.zoom + self.shift

    def pixel(self) -> float:
        """Its length, or 0 in perspective."""
        return float(self.diagonal / self.zoom[0] * np.isinf(self.distance))
