"""The exact solutions satisfy their equations, by finite differences at seeded points."""

import unittest

import numpy as np

import exact

STEP = 1e-5


def flat(points):
    return np.zeros(len(points))


# solution, whether it has inertia, m, k, V, time, and a box of points that are wet
PROBLEMS = [
    (exact.dam_break(0), True, 2, exact.G / 2, flat, 6, [(3.8, 7.5), (0, 1)]),
    (exact.dam_break(0.001), True, 2, exact.G / 2, flat, 6, [(3.8, 4.7), (0, 1)]),
    (exact.thacker_planar, True, 2, exact.G / 2, lambda x: exact.G * exact.bowl(x), 0.7,
     [(1.9, 2.5), (2.0, 2.6)]),
    (exact.thacker_radial, True, 2, exact.G / 2, lambda x: exact.G * exact.bowl(x), 0.7,
     [(1.5, 2.5)] * 2),
    (exact.lake, True, 2, exact.G / 2, lambda x: exact.G * exact.island(x), 1, [(0.3, 1)] * 2),
    (exact.vortex, True, 1.4, 1, flat, 0.3, [(-1, 2)] * 2),
    (exact.expansion_3d, True, 5 / 3, 1, flat, 0.4, [(-0.7, 0.7)] * 3),
    (exact.porous, False, 2, 1, flat, 0.5, [(-0.7, 0.7)] * 2),
    (exact.barenblatt(1.5), False, 1.5, 1, flat, 2, [(-0.7, 0.7)] * 2),
    (exact.barenblatt(3), False, 3, 1, flat, 2, [(-0.7, 0.7)] * 2),
    (exact.barenblatt(2), False, 2, 1, flat, 2, [(-0.6, 0.6)] * 3),
    (exact.heat, False, 1, 1, flat, 0.03, [(0, 1)] * 2),
    (exact.heat, False, 1, 1, flat, 0.03, [(0, 1)] * 3),
    (exact.fokker_planck, False, 1, 1, lambda x: exact.squared(x) / 2, 0.5, [(-2, 2)] * 2),
]


def partials(function, points):
    return [(function(points + shift) - function(points - shift)) / (2 * STEP)
            for shift in STEP * np.eye(points.shape[1])]


def residuals(solution, inertia, m, k, potential, time, points):
    """Of the balances of mass and momentum, each over its largest term."""
    density, velocity = solution(points, time)
    later, earlier = solution(points, time + STEP), solution(points, time - STEP)
    density_rate, velocity_rate = ((a - b) / (2 * STEP) for a, b in zip(later, earlier))

    fluxes = partials(lambda x: solution(x, time)[0][:, None] * solution(x, time)[1], points)
    mass = [density_rate] + [flux[:, axis] for axis, flux in enumerate(fluxes)]

    momentum = [np.transpose(partials(lambda x: k * solution(x, time)[0]**m, points) / density),
                np.transpose(partials(potential, points))]
    if inertia:
        shears = partials(lambda x: solution(x, time)[1], points)
        momentum += [velocity_rate] + [velocity[:, [i]] * shear for i, shear in enumerate(shears)]
    else:
        momentum += [velocity]
    return [np.abs(sum(terms)).max() / (np.abs(terms).max() or 1) for terms in (mass, momentum)]


class ExactSolutions(unittest.TestCase):
    def test_mass_and_momentum_balance(self):
        random = np.random.default_rng(1)
        for number, (*problem, box) in enumerate(PROBLEMS):
            with self.subTest(number):
                points = np.transpose([random.uniform(*side, 50) for side in box])
                self.assertLess(max(residuals(*problem, points)), 1e-6)

    def test_the_bore_conserves_mass_and_momentum(self):
        stoker = exact.SOLUTIONS["stoker"]
        speed = stoker.bore_speed
        depth, velocity = stoker(np.array([[5 + speed - 1e-6, 0], [5 + speed + 1e-6, 0]]), 1)
        self.assertGreater(depth[0], 2 * depth[1])
        relative = velocity[:, 0] - speed
        for flux in (depth * relative, depth * relative**2 + exact.G * depth**2 / 2):
            self.assertAlmostEqual(flux[0] / flux[1], 1, places=9)
