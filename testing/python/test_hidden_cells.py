"""Diagrams of given weights in which most cells are empty, against the definition."""
import unittest

import numpy as np

import barolag

ELL = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]


def clip(polygon, normal, offset):
    """The part with normal . x <= offset. Its area is right even if the polygon is not convex."""
    height = [normal @ corner - offset for corner in polygon]
    kept = []
    for k, (corner, above) in enumerate(zip(polygon, height)):
        if (above > 0) != (height[k - 1] > 0):
            kept.append(corner + above / (above - height[k - 1]) * (polygon[k - 1] - corner))
        if above <= 0:
            kept.append(corner)
    return kept


def area_of(polygon):
    return sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(polygon, polygon[1:] + polygon[:1])) / 2


def areas_by_definition(points, weights, outline):
    lifted = (points**2).sum(axis=1) - weights
    areas = []
    for i in range(len(points)):
        cell = list(np.array(outline, float))
        for j in np.argsort(-weights):
            if j != i and cell:
                cell = clip(cell, 2 * (points[j] - points[i]), lifted[j] - lifted[i])
        areas.append(area_of(cell))
    return areas


def shares_of_samples(points, weights, periodic, samples):
    gap = samples[:, np.newaxis] - points
    gap[..., :periodic] -= np.rint(gap[..., :periodic])
    owner = ((gap**2).sum(axis=2) - weights).argmin(axis=1)
    return np.bincount(owner, minlength=len(points)) / len(samples)


def draw(random, dimension):
    """Some of the points are outside the unit box."""
    count = random.integers(2, 25)
    points = 0.5 + random.choice([1, 1, 3]) * (random.random((count, dimension)) - 0.5)
    return points, random.choice([0.3, 3, 10, 100]) * random.random(count)


class HiddenCells(unittest.TestCase):
    def test_one_cell_takes_the_box(self):
        points = [(0.09, 0.24), (0.8, 0.58), (0.09, 0.43), (0.48, 0.16), (0.73, 0.11)]
        cells = barolag.laguerre(points, weights=[3.9, 5.2, 4.3, 5.9, 7.4], box=[0, 1, 0, 1])
        np.testing.assert_allclose(cells.volume, [0, 0, 0, 0, 1], atol=1e-14)

    def test_polygons_are_those_of_the_definition(self):
        random = np.random.default_rng(1)
        for trial in range(300):
            points, weights = draw(random, 2)
            domain = {"polygon": ELL} if trial % 2 else {"box": [0, 1, 0, 1]}
            outline = domain.get("polygon", [(0, 0), (1, 0), (1, 1), (0, 1)])
            np.testing.assert_allclose(
                barolag.laguerre(points, weights=weights, threads=1, **domain).volume,
                areas_by_definition(points, weights, outline), atol=1e-11, err_msg=str(trial))

    def test_solid_and_periodic_cells_have_their_samples(self):
        random = np.random.default_rng(2)
        for dimension, periodic in (2, 1), (2, 2), (3, 0), (3, 1), (3, 3):
            samples = random.random((4000, dimension))
            for trial in range(60):
                points, weights = draw(random, dimension)
                volume = barolag.laguerre(points, weights=weights, box=[0, 1] * dimension,
                                          periodic=" ".join("xyz"[:periodic]), threads=1).volume
                self.assertAlmostEqual(volume.sum(), 1, 11)
                # Five standard deviations of a share of the samples, and five samples.
                spread = 5 * np.sqrt(abs(volume * (1 - volume)) / len(samples)) + 5 / len(samples)
                found = shares_of_samples(points, weights, periodic, samples)
                self.assertTrue((abs(found - volume) < spread).all(), (dimension, periodic, trial))


if __name__ == "__main__":
    unittest.main()
