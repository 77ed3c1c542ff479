"""The exact solutions satisfy their equations, by finite differences at seeded points."""

import unittest

import numpy as np

from exact import G, Solution, bore_place, bowl

STEP = 1e-4


def squared(points):
    return (points**2).sum(axis=1)


def flat(points):
    return np.zeros(len(points))


def gradient(function, points):
    """Its last index is that of the derivative."""
    return np.stack([(function(points + shift) - function(points - shift)) / (2 * STEP)
                     for shift in STEP * np.eye(points.shape[1])], axis=-1)


def rate(function, time, step=STEP):
    return (function(time + step) - function(time - step)) / (2 * step)


def forces(solution, m, k, potential, points, time):
    """The gradients of the pressure k rho^m, over the density, and of the potential."""
    push = gradient(lambda x: k * solution.density(x, time)**m, points)
    return [push / solution.density(points, time)[:, None], gradient(potential, points)]


def released(depth):
    """The speed of water that was let go from the depth 0.005: u + 2 c stays as it was."""
    return 2 * (np.sqrt(G * 0.005) - np.sqrt(G * depth))


WATER = 2, G / 2

# case: m, k, V, the time, a box of points that start wet, and the friction if it has no inertia
PATHS = {
    "thacker_planar": (*WATER, lambda x: G * bowl(x), 0.7, [(2.1, 2.9), (1.6, 2.4)], None),
    "thacker_radial": (*WATER, lambda x: G * bowl(x), 0.7, [(1.5, 2.5)] * 2, None),
    "vortex": (1.4, 1, flat, 0.3, [(-1.5, 1.5)] * 2, None),
    "expansion_3d": (5 / 3, 1, flat, 0.4, [(-0.5, 0.5)] * 3, None),
    "high_friction": (2, 1, flat, 16, [(-0.4, 0.4)] * 2, 32),
    "barenblatt_1.5": (1.5, 1, flat, 2, [(-0.6, 0.6)] * 2, 1),
    "barenblatt_3": (3, 1, flat, 2, [(-0.6, 0.6)] * 2, 1),
    "barenblatt_3d": (2, 1, flat, 2, [(-0.5, 0.5)] * 3, 1),
    "fokker_planck": (1, 1, lambda x: squared(x) / 2, 0.5, [(-2, 2)] * 2, 1),
}


def over_bump(x):
    return G * np.maximum(0, 0.2 - 0.05 * (x[:, 0] - 10)**2)


# case: V, the time, a box of wet points, and the speed along x that goes with a depth
STREAMS = [
    ("ritter", flat, 6, [(3.8, 7.5), (0, 1)], released),
    ("stoker", flat, 6, [(3.8, 4.7), (0, 1)], released),
    ("lake", lambda x: G * 0.2 * np.exp(-squared(x) / 0.16), 1, [(0.3, 1)] * 2, lambda h: 0 * h),
    ("bump_subcritical", over_bump, 1, [(8.1, 11.9), (0, 1)], lambda h: 4.42 / h),
    ("bump_transcritical", over_bump, 1, [(10.1, 11.9), (0, 1)], lambda h: 1.53 / h),
    ("bump", over_bump, 1, [(8.1, 9.9), (0, 1)], lambda h: 0.18 / h),
]

# case, m, the time, and a box of wet points
DIFFUSIONS = [("heat", 1, 0.03, [(0, 1)] * 2), ("heat_3d", 1, 0.03, [(0, 1)] * 3),
              ("long_spread", 4, 2, [(-0.7, 0.7)] * 2)]


class ExactSolutions(unittest.TestCase):
    def points_in(self, box):
        return np.random.default_rng(1).uniform(*np.transpose(box), (50, len(box)))

    def assert_balance(self, *terms):
        self.assertLessEqual(np.abs(sum(terms)).max(), 1e-6 * np.abs(terms).max())

    def test_mass_and_momentum_along_the_paths(self):
        for name, (m, k, potential, time, box, friction) in PATHS.items():
            with self.subTest(name):
                solution, first = Solution(name), self.points_in(box)
                points = solution.move(first, time)
                stretch = np.linalg.det(gradient(lambda x: solution.move(x, time), first))
                self.assert_balance(solution.density(points, time) * stretch,
                                    -solution.density(first, solution.start))

                def velocity(t):
                    return rate(lambda s: solution.move(first, s), t)

                self.assert_balance(friction * velocity(time) if friction else rate(velocity, time),
                                    *forces(solution, m, k, potential, points, time))

    def test_mass_and_momentum_of_the_streams(self):
        for name, potential, time, box, speed_at in STREAMS:
            with self.subTest(name):
                solution, points = Solution(name), self.points_in(box)

                def speed(x, t=time):
                    return speed_at(solution.density(x, t))

                slope = gradient(speed, points)[:, 0]
                self.assert_balance(
                    rate(lambda t: solution.density(points, t), time),
                    speed(points) * gradient(lambda x: solution.density(x, time), points)[:, 0],
                    solution.density(points, time) * slope)
                change = rate(lambda t: speed(points, t), time) + speed(points) * slope
                self.assert_balance(np.outer(change, [1, 0]),
                                    *forces(solution, *WATER, potential, points, time))

    def test_the_density_diffuses(self):
        for name, m, time, box in DIFFUSIONS:
            with self.subTest(name):
                solution, points = Solution(name), self.points_in(box)
                curvature = gradient(
                    lambda x: gradient(lambda y: solution.density(y, time)**m, x), points)
                self.assert_balance(rate(lambda t: solution.density(points, t), time, STEP / 10),
                                    -np.trace(curvature, axis1=1, axis2=2))

    def test_the_bore_conserves_mass_and_momentum(self):
        place = bore_place(1)
        depth = Solution("stoker").density(np.array([[place - 1e-6, 0], [place + 1e-6, 0]]), 1)
        self.assertGreater(depth[0], 2 * depth[1])
        relative = np.array([released(depth[0]), 0]) - (place - 5)
        for flux in (depth * relative, depth * relative**2 + G * depth**2 / 2):
            self.assertAlmostEqual(flux[0] / flux[1], 1, places=9)
