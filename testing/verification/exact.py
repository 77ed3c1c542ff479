"""The exact solutions of `barolag verify`, from its own code. test_exact.py holds them to their
equations. Points are arrays of shape (n, d)."""

import ctypes
from pathlib import Path

import numpy as np

from command import BAROLAG

G = 9.81

LIBRARY = ctypes.CDLL(Path(BAROLAG).resolve().parents[1] / "testing/verification/exact.so")
LIBRARY.exact_open.restype = ctypes.c_void_p
LIBRARY.exact_start.restype = ctypes.c_double
LIBRARY.exact_move.restype = ctypes.c_bool


def bowl(points):
    """The bed of Thacker's cases."""
    return -0.1 * (1 - ((points - 2)**2).sum(axis=1))


class Solution:
    def __init__(self, name):
        self.trial = ctypes.c_void_p(LIBRARY.exact_open(name.encode()))
        self.start = LIBRARY.exact_start(self.trial)

    def call(self, function, points, time, *more):
        solid = np.zeros((len(points), 3))
        solid[:, :points.shape[1]] = points
        return solid, function(self.trial, ctypes.c_size_t(len(solid)), solid.ctypes,
                               ctypes.c_double(time), *more)

    def density(self, points, time):
        values = np.empty(len(points))
        self.call(LIBRARY.exact_density, points, time, values.ctypes)
        return values

    def move(self, points, time):
        """Where the fluid that starts at the points is at that time, or None if that is unknown."""
        moved, is_known = self.call(LIBRARY.exact_move, points, time)
        return moved[:, :points.shape[1]] if is_known else None

    def first_velocity(self, points):
        """Those cases whose paths are unknown start at rest."""
        later, earlier = (self.move(points, self.start + step) for step in (1e-5, -1e-5))
        return np.zeros_like(points) if later is None else (later - earlier) / 2e-5


def bore_place(time):
    """Where the depth of Stoker's dam break jumps to that of the still water ahead."""
    stoker, behind, ahead = Solution("stoker"), 5, 10
    while ahead - behind > 1e-14:
        middle = (behind + ahead) / 2
        is_behind = stoker.density(np.array([[middle, 0]]), time)[0] > 0.001
        behind, ahead = (middle, ahead) if is_behind else (behind, middle)
    return ahead
