"""project, laguerre and quantize."""
import configparser

import numpy as np

import barolag
from support import ROOT, Test, assert_close, assert_equal, main


def scattered(count, dimension, seed=5):
    return np.random.default_rng(seed).random((count, dimension))


def counted_volumes(points, weights):
    """By brute force, in the unit box."""
    dimension = points.shape[1]
    side = 600 if dimension == 2 else 70
    samples = (np.indices([side] * dimension).reshape(dimension, -1).T + 0.5) / side
    owner = np.argmin((points**2).sum(1) - weights - 2 * samples @ points.T, axis=1)
    return np.bincount(owner, minlength=len(points)) / len(samples)


class Project(Test):
    def test_a_point_on_a_wall_has_half_a_gaussian(self):
        points = [[x, y] for x in (0, 0.5, 1) for y in (0, 0.5, 1)]
        found = barolag.project(points, [1 / 9] * 9, 1e-5, box=[0, 1, 0, 1], exponent=1)
        np.testing.assert_allclose(found.barycenter[1][0], np.sqrt(2e-5 / np.pi), rtol=1e-8)

    def test_the_reference_problems(self):
        problems = sorted((ROOT / "testing/data/reference").iterdir())
        self.assertEqual(len(problems), 10)
        for problem in problems:
            case = configparser.ConfigParser()
            case.read(problem / "case.ini")
            del case["model"]["flow"]
            given, expected = (np.loadtxt(problem / name, delimiter=",", skiprows=1)
                               for name in ("particles.csv", "expected.csv"))
            found = barolag.project(given[:, :-1], given[:, -1], **case["scheme"], **case["model"],
                                    **case["domain"])
            assert_close(np.column_stack([found.weight, found.barycenter]), expected, atol=1e-8)
            assert_close(found.energy, float((problem / "expected_energy.txt").read_text()), 1e-8)

    def test_the_force_is_minus_the_gradient_of_the_energy(self):
        for dimension, periodic in (2, None), (2, ["x", "y"]), (3, "z"):
            options = {"box": [0, 1] * dimension, "periodic": periodic, "tolerance": 1e-12}
            points = 1.4 * scattered(25, dimension) - 0.2
            way = 1e-5 * (scattered(25, dimension, 6) - 0.5)
            here, ahead, behind = (barolag.project(points + k * way, 0.04, 0.05, **options)
                                   for k in (0, 1, -1))
            assert_close((behind.energy - ahead.energy) / 2, (here.force * way).sum(), rtol=1e-5)
            assert_equal(here.position, points)

    def test_a_guess_changes_only_the_work(self):
        for options in ({"box": [0, 1, 0, 1]}, {"box": [0, 1] * 3, "energy": "rho^2 + 3*rho"},
                        {"box": [0, 1, 0, 1], "holes": "0.5 0.1, 0.501 0.1, 0.501 0.9"}):
            points = scattered(300, len(options["box"]) // 2)
            cold = barolag.project(points, epsilon=0.01, **options)
            for guess in cold.weight + 1e-7 * points[:, 0], 9 * scattered(300, 1)[:, 0], -5:
                warm = barolag.project(points, epsilon=0.01, weights=guess, **options)
                assert_close(warm.barycenter, cold.barycenter, atol=1e-7)
                if np.allclose(guess, cold.weight, 1e-3) and "holes" not in options:
                    self.assertLess(warm.iterations, min(3, cold.iterations))

    def test_bad_input(self):
        points = scattered(5, 2)
        for options, pattern in [({}, "has no domain"), ({"bx": 1}, "unknown option bx.* box,"),
                                 ({"box": [0, 1] * 3}, r"\(N, 3\) in this 3D domain"),
                                 ({"box": "0 1 0 1", "weights": [1]}, r"weights .*\(5,\)"),
                                 ({"box": "0 1 0 1", "weights": np.inf}, "has the weight inf"),
                                 ({"box": "0 1 0 1", "epsilon": -1}, "epsilon.*-1")]:
            with self.subTest(pattern), self.refused(pattern):
                barolag.project(points, **options)


class Laguerre(Test):
    def test_weights_and_volumes(self):
        for dimension in 2, 3:
            points, box = scattered(12, dimension), [0, 1] * dimension
            weights, wanted = scattered(2, 12, 7) / 10 + [[0], [0.05]]
            assert_close(barolag.laguerre(points, box=box).volume, counted_volumes(points, 0),
                         atol=1e-3)
            assert_close(barolag.laguerre(points, weights=weights, box=box).volume,
                         counted_volumes(points, weights), atol=1e-3)
            cold = barolag.laguerre(points, volumes=wanted, box=box)
            assert_close(counted_volumes(points, cold.weight), wanted / wanted.sum(), atol=1e-3)
            assert_close(cold.volume @ cold.barycenter, 0.5)
            for guess in cold.weight, 50 * weights:
                warm = barolag.laguerre(points, volumes=wanted, weights=guess, box=box)
                assert_close(warm.volume, wanted / wanted.sum(), rtol=1e-7)
                self.assertEqual(warm.iterations == 0, guess is cold.weight)


def sphere(radii, dimension=3):
    """Points at these distances from the origin, and a box about them."""
    ways = np.random.default_rng(3).normal(size=(len(radii), dimension))
    points = ways * (radii / np.linalg.norm(ways, axis=1))[:, np.newaxis]
    return points, [-1.1 * radii.max(), 1.1 * radii.max()] * dimension


def lattice(side, dimension):
    return (np.indices([side] * dimension).reshape(dimension, -1).T + 0.5) / side


class Snapshots(Test):
    shares = (np.arange(20000) + 0.5) / 20000  # of the points, within each one's radius

    def assert_medians(self, ratios):
        """From the centre outward, but for the last 300 points."""
        shells = np.split(ratios, [500, 2000, 10000, 17000, 19000, 19700])[:-1]
        assert_close([np.median(shell) for shell in shells], 1, rtol=0.1)

    def test_a_plummer_sphere(self):
        radii = (self.shares**(-2 / 3) - 1)**-0.5
        points, box = sphere(radii)
        cells, exact = barolag.laguerre(points, box=box), 3 / (4 * np.pi) * (1 + radii**2)**-2.5
        ratios = [cells.weigh(1 / 20000, rings) / exact for rings in range(3)]
        assert_close(ratios[0] * exact * cells.volume, 1 / 20000)
        for rings, scatter in (1, 0.22), (2, 0.16):
            self.assert_medians(ratios[rings])
            self.assertLess(np.log(ratios[rings][:10000]).std(), scatter)

    def test_a_cusp_beside_a_far_outlier(self):
        radii = 1 / (self.shares**-0.5 - 1)  # Hernquist's
        radii[-1] = 1e8
        points, box = sphere(radii)
        density = barolag.laguerre(points, box=box).weigh(1 / 20000)
        self.assert_medians(density * 2 * np.pi * radii * (1 + radii)**3)

    def test_an_exponential_disc_of_unequal_masses(self):
        radii = -np.log(1 - self.shares)  # so there are exp(-r) / (2 pi r) in a unit of area
        points, box = sphere(radii, 2)
        density = barolag.laguerre(points, box=box).weigh(2 * np.pi * radii / 20000)
        self.assert_medians(density * np.exp(radii))

    def test_a_pancake_across_a_periodic_side(self):
        for dimension, side in (2, 40), (3, 16):
            points = lattice(side, dimension)
            phase = 2 * np.pi * points[:, 0]
            points[:, 0] += 0.03 - 0.5 * np.sin(phase) / (2 * np.pi)
            options = {"box": [0, 1] * dimension, "periodic": ["x", "y", "z"][:dimension]}
            density = barolag.laguerre(np.float32(points), **options).weigh(1 / len(points))
            assert_close(density, 1 / (1 - 0.5 * np.cos(phase)), rtol=0.06)
            assert_close(np.ptp(density.reshape(side, -1), axis=1), 0, atol=1e-4)

    def test_the_search_finds_the_cells_of_the_hull(self):
        ball = sphere(np.ones(3000))[0] / 3 + 0.5  # all its cells meet at the centre
        clumps = scattered(600, 3) * 1e-4 + np.repeat(scattered(6, 3, 1), 100, 0)
        for points, periodic in ((ball, None), (clumps, ["x", "y", "z"]), (clumps[:, :2], "y"),
                                 (scattered(3, 3), ["x", "z"]), (3 * scattered(500, 2) - 1, None)):
            options = {"box": [0, 1] * points.shape[1], "periodic": periodic}
            alone = barolag.laguerre(points, threads=1, **options).volume
            assert_close(alone, barolag.laguerre(points, weights=0, **options).volume, rtol=1e-7)
            assert_equal(alone, barolag.laguerre(points, threads=3, **options).volume)

    def test_copies_add_their_masses(self):
        for dimension in 2, 3:
            points = lattice(4, dimension)
            cells = barolag.laguerre(np.vstack([points, points, points[:9] + 1e-12]),
                                     box=[0, 1] * dimension)
            masses = np.concatenate([[1] * 9, [2] * (len(points) - 9), [0] * len(points), [1] * 9])
            assert_close(cells.weigh(masses), 2 * len(points))
            assert_close(cells.cells["density"], 2 * len(points))
            assert_equal(cells.cells["id"], np.arange(len(points)))

    def test_close_pairs_are_smoothed_with_their_neighbours(self):
        points = scattered(1000, 3)
        points = np.vstack([points, points + 1e-7 * scattered(1000, 3, 6)])
        cells = barolag.laguerre(points, box=[0, 1] * 3, periodic="x y z")
        self.assertLess(np.log(cells.weigh(1)).std(), 0.25)  # a pair alone has 0.45

    def test_walls_part_the_masses(self):
        points = lattice(10, 2)
        masses = np.where(points[:, 0] < 0.5, 1, 100)
        wall = "0.4999 -1, 0.5001 -1, 0.5001 2, 0.4999 2"
        assert_close(barolag.laguerre(points, box=[0, 1, 0, 1], holes=wall).weigh(masses, 3),
                     100 * masses, rtol=2e-3)
        # The sixth column is outside, but has slivers. The first is outside by a rounding.
        cut = barolag.laguerre(points, box=[0.05 + 1e-9, 0.501, 0, 1])
        assert_close(cut.weigh(masses, 0) @ cut.volume, 50)

    def test_bad_input(self):
        cells = barolag.laguerre(scattered(3, 2), box=[0, 1, 0, 1])
        for arguments, pattern in [(([1, -2, 1],), "particle 1 has the mass -2"),
                                   (([1, 1, np.nan],), "particle 2 has the mass nan"),
                                   (([1, 1],), r"masses .*\(3,\)"), ((1, -1), "smoothing.* -1"),
                                   ((1, 1.5), "smoothing.* 1.5")]:
            with self.subTest(pattern), self.refused(pattern):
                cells.weigh(*arguments)
        assert_equal(cells.cells["density"], 1)
        with self.refused("only a bare diagram"):
            barolag.project(scattered(3, 2), box=[0, 1, 0, 1]).weigh(1)


class Quantize(Test):
    def assert_disc(self, found, centre):
        """The density 1 - r^2 has the mass pi/2, and a mean r^2 of 1/3."""
        assert_close(found.mass, np.pi / 2 / 400, rtol=3e-3)
        assert_close(found.position.mean(0), centre, atol=2e-3)
        assert_close(((found.position - centre)**2).sum(1).mean(), 1 / 3, rtol=0.01)

    def test_every_kind_of_density(self):
        y, x = (np.indices((120, 120)) + 0.5) / 30 - 2
        for density in ("max(0, 1 - (x - 0.5)^2 - y^2)", np.maximum(0, 1 - (x - 0.5)**2 - y**2),
                        lambda x, y: max(0, 1 - (x - 0.5)**2 - y**2)):
            self.assert_disc(barolag.quantize(density, 400, box=[-2, 2, -2, 2]), [0.5, 0])
        assert_close(barolag.quantize("z", 50, box=[0, 1] * 3).position.mean(0), [0.5, 0.5, 2 / 3],
                     atol=5e-3)

    def test_points_follow_a_density_that_moves(self):
        def disc(x, **guess):
            return barolag.quantize(f"max(0, 1 - (x - {x})^2 - y^2)", 400, box="-2 5 -2 2", **guess)

        first = disc(0)
        order = np.random.default_rng(8).permutation(400)
        near = disc(0.05, points=first.position[order], weights=first.weight[order])
        self.assert_disc(near, [0.05, 0])
        assert_close(near.position, first.position[order] + [0.05, 0], atol=0.02)
        self.assert_disc(disc(3, points=first.position), [3, 0])
        with self.refused("at one place"):
            disc(0, points=np.zeros((400, 2)))


main()
