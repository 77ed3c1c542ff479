"""Transport of a density, against quadrature, finite differences and closed forms."""
import math

import numpy as np

import barolag
import random_plans
from support import THOROUGH, Test, main

QUIET = {"threads": 1, "progress": False}


def bump(*axes):
    return 1.2 + np.sin(3 * axes[0] + 1) * np.cos(4 * axes[-1])


def problem(seed, dimension, count=12):
    random = np.random.default_rng(seed)
    return (random.uniform(-0.1, 1.1, (count, dimension)), random.uniform(1, 2, count),
            {"box": [0, 1] * dimension, **QUIET})


def dense(hessian, count):
    matrix = np.zeros((count, count))
    np.add.at(matrix, hessian[1], hessian[0])
    return matrix


class Integrals(Test):
    def test_quadrature(self):
        """The midpoint rule on a fine lattice, with each node in the cell of its least power."""
        for dimension, side, options, inside, tolerance in (
                (2, 1001, {}, True, 1e-3), (2, 1001, {"periodic": "x"}, True, 1e-3),
                (2, 1001, {"holes": "0 0, 0.5 0, 0 0.5"}, None, 4e-3), (3, 101, {}, True, 5e-3)):
            points, masses, box = problem(side, dimension)
            cells = barolag.laguerre(points, masses=masses, density=bump, **box, **options)
            nodes = (np.indices((side,) * dimension).reshape(dimension, -1).T + 0.5) / side
            weight = bump(*nodes.T) * (inside or nodes.sum(axis=1) > 0.5) / len(nodes)
            least, owner = np.full(len(nodes), np.inf), np.zeros(len(nodes), int)
            way = np.empty_like(nodes)
            for k, point in enumerate(points):
                own = nodes - point
                own[:, 0] -= np.round(own[:, 0]) * ("periodic" in options)
                power = (own**2).sum(axis=1) - cells.weight[k]
                wins = power < least
                least[wins], owner[wins], way[wins] = power[wins], k, own[wins]
            mass = np.bincount(owner, weight)
            offset = np.column_stack([np.bincount(owner, weight * u) / mass for u in way.T])
            cost = np.bincount(owner, weight * (way**2).sum(axis=1))
            spread = cost - mass * (offset**2).sum(axis=1)
            volume = np.bincount(owner, weight > 0) / len(nodes)
            with self.subTest(options, dimension=dimension):
                np.testing.assert_allclose(cells.mass, mass, rtol=tolerance)
                np.testing.assert_allclose(cells.mass, masses / masses.sum() * mass.sum(),
                                           rtol=tolerance)
                np.testing.assert_allclose(cells.barycenter, points + offset, atol=tolerance / 4)
                np.testing.assert_allclose(cells.second_moment, spread, rtol=3 * tolerance)
                np.testing.assert_allclose(cells.cost, cost.sum(), rtol=tolerance / 2)
                np.testing.assert_allclose(cells.volume, volume, rtol=tolerance)
                some = slice(0, None, 97)
                np.testing.assert_array_equal(cells.locate(nodes[some]),
                                              np.where(weight > 0, owner, -1)[some])

    def test_strips_have_their_closed_form(self):
        for dimension in 2, 3:
            points = np.full((4, dimension), 0.5)
            points[:, 0] = [3, -1, 0.3, 0.2]
            cells = barolag.laguerre(points, masses=1, density="exp(x)", box=[0, 1] * dimension)
            edges = np.log(1 + (math.e - 1) * np.arange(5) / 4)
            np.testing.assert_allclose(cells.volume[[1, 3, 2, 0]], np.diff(edges), rtol=2e-5)
            np.testing.assert_array_equal(cells.neighbours, [[0, 2], [1, 3], [2, 3]])
            np.testing.assert_allclose(cells.face_area, 1)
            np.testing.assert_allclose(dense(cells.hessian, 4)[2, 3], -np.exp(edges[2]) / 0.2, 2e-3)

    def test_the_gradient_and_the_hessian(self):
        for seed, dimension, options in (0, 2, {}), (1, 2, {"periodic": "x y"}), (2, 3, {}):
            points, masses, box = problem(seed, dimension)
            density = "max(0, 0.3 - (x - 0.5)^2 - (y - 0.4)^2)"
            transport = barolag.Transport(density, tolerance=1e-12, **box, **options)
            cells = transport.solve(points, masses)
            way = np.random.default_rng(seed).standard_normal(points.shape)
            up, down = (transport.solve(points + h * way, masses).cost for h in (1e-5, -1e-5))
            self.assertAlmostEqual((up - down) / 2e-5 / (cells.gradient * way).sum(), 1, delta=1e-6)
            up, down = (barolag.laguerre(points, weights=cells.weight + h * way[:, 0],
                                         density=density, **box, **options).mass
                        for h in (1e-7, -1e-7))
            np.testing.assert_allclose(dense(cells.hessian, 12) @ way[:, 0], (up - down) / 2e-7,
                                       atol=1e-5)

    def test_a_shape_and_its_image_under_a_stretch(self):
        """The map is the gradient of a convex function, and so the optimal one."""
        box = {"box": [-3, 3, -3, 3], **QUIET}
        points = barolag.quantize("hypot((x - 1)/1.5, 2*y) < 1", 2000, **box).position
        cells = barolag.laguerre(points, masses=1, density="hypot(x, y) < 1", **box)
        self.assertAlmostEqual(cells.cost / np.pi, 1 + 2 * 0.25 / 4, delta=2e-3)
        self.assertLess(abs(cells.barycenter * [1.5, 0.5] + [1, 0] - points).mean(), 0.015)

    def test_random_problems_converge(self):
        # The last ones put a face on a jump, and a point far from its group.
        for seed in *range(60 if THOROUGH else 14), 377, 318:
            with self.subTest(seed):
                self.assertEqual(random_plans.find_fault(seed), "")


class KeptState(Test):
    def test_a_warm_solve_is_short_and_agrees_with_a_cold_one(self):
        points, masses, box = problem(3, 2, 3000)
        transport = barolag.Transport("1 + x", **box)
        first = transport.solve(points, masses)
        for step in range(1, 6):
            moved = points + 1e-4 * step * np.sin(5 * points[:, ::-1])
            warm = transport.solve(moved, masses)
        cold = barolag.laguerre(moved, masses=masses, density="1 + x", **{**box, "threads": 2})
        self.assertLessEqual(warm.iterations, 2)
        np.testing.assert_allclose(warm.barycenter, cold.barycenter, atol=1e-7)
        np.testing.assert_array_equal(warm.neighbours, cold.neighbours)
        # The first cells are still whole, and so is the transport after a mistake or a new count.
        again = barolag.laguerre(points, masses=masses, density="1 + x", **box)
        self.assertAlmostEqual(first.cost, again.cost, delta=1e-10)
        with self.assertRaisesRegex(barolag.Error, "7.*mass.*-1"):
            transport.solve(moved, np.where(np.arange(3000) == 7, -1, masses))
        self.assertEqual(transport.solve(moved, masses).iterations, 0)
        np.testing.assert_allclose(transport.solve(points[:5]).mass, 0.3)
        self.assertAlmostEqual(first.cells["mass"].sum(), 1.5)

    def test_threads_change_no_bit(self):
        for dimension, count in (2, 9000), (3, 1500):
            points, masses, box = problem(4, dimension, count)
            one, two = (barolag.laguerre(points, masses=masses, **{**box, "threads": threads})
                        for threads in (1, 2))
            np.testing.assert_array_equal(one.weight, two.weight)

    def test_a_kept_projection_is_the_plain_one(self):
        for dimension, law in ((2, {}), (2, {"exponent": 1}), (2, {"max_density": 2}),
                               (2, {"holes": "circle(0.5, 0.5, 0.1)"}), (3, {"max_density": 2})):
            points, _, box = problem(5, dimension, 100)
            transport = barolag.Transport(**box, **law)
            results = [transport.project(points + 1e-3 * k * np.cos(7 * points), epsilon=0.01)
                       for k in range(4)]
            for kept in results[1::2]:
                plain = barolag.project(kept.position, epsilon=0.01, **box, **law)
                for name in "weight", "force", "density", "pressure", "volume", "energy":
                    np.testing.assert_allclose(getattr(kept, name), getattr(plain, name), 1e-5,
                                               1e-7, err_msg=f"{name} with {law}")
                np.testing.assert_allclose(kept.gradient, -plain.force, atol=1e-7)
                self.assertEqual(len(kept.cells.offsets), len(plain.cells.offsets))

    def test_a_lone_point_under_a_ceiling_has_a_disc(self):
        drop = barolag.project([[0.5, 0.5]], [0.2], 0.1, max_density=2, box=[0, 1, 0, 1])
        self.assertAlmostEqual(drop.weight[0], 0.1 / np.pi)
        self.assertAlmostEqual(drop.energy, 2 * 0.1**2 / (2 * np.pi) / 0.2)

    def test_mistakes(self):
        points, masses, box = problem(6, 2)
        for words, options in (("initial.density.*-.* at", {"density": "x - 0.5"}),
                               ("support is empty", {"density": 0}),
                               ("did not converge", {"density": "1 + x", "tolerance": 1e-14,
                                                     "masses": 10.0**np.arange(0, 120, 10)}),
                               ("give the masses alone", {"volumes": 1})):
            with self.subTest(words), self.assertRaisesRegex(barolag.Error, words):
                barolag.laguerre(points, **{"masses": masses, **box, **options})


class Pictures(Test):
    def test_a_board(self):
        for side, count in (5, 4000), (8, 4000):
            points = barolag.quantize(f"mod(floor({side}*x) + floor({side}*y), 2) ? 1000 : 1",
                                      count, box=[0, 1, 0, 1], **QUIET).position
            found = np.histogram2d(*points.T, side, [[0, 1], [0, 1]])[0]
            density = np.where(np.indices((side, side)).sum(axis=0) % 2, 1000, 1)
            np.testing.assert_allclose(found[density > 1], count * 1000 / density.sum(), rtol=0.02)

    def test_functions_get_arrays_if_they_take_them_rightly(self):
        points, masses, box = problem(7, 2)
        sizes = []

        def counted(x, y):
            sizes.append(np.size(x))
            return 1 + np.hypot(x, y)

        expected = barolag.laguerre(points, masses=masses, density="1 + hypot(x, y)", **box).weight
        for function in (counted, lambda x, y: 1 + math.hypot(x, y),
                         lambda x, y: 1 + 0 * x + np.linalg.norm([x, y])):
            found = barolag.laguerre(points, masses=masses, density=function, **box).weight
            np.testing.assert_allclose(found, expected, atol=1e-9)
        self.assertGreater(sum(sizes), 200 * len(sizes))


main()
