"""The channels `free_surface` and `walls`, against closed forms."""
import json

import numpy as np

import barolag
from support import HAS_MPI, Test, assert_close, assert_equal, main, simplices

TANK = {"model.max_density": 1, "domain.box": "0 2 0 1 0 1", "initial.particles": 500,
        "time.end": 0, "output.frames": 1}


def enclosed(surface):
    corners = surface["position"][simplices(surface)] - surface["position"].mean(axis=0)
    return np.linalg.det(corners).sum() / (2 if surface.dimension == 2 else 6)


def count_parts(surface):
    label, cells = np.arange(len(surface.points)), simplices(surface)
    while np.ptp(label[cells], axis=1).any():
        np.minimum.at(label, cells, label[cells].min(axis=1, keepdims=True))
    return len(set(label))


def area_vectors(walls):
    """They point out of the domain."""
    cells = np.split(walls.points[walls.connectivity], walls.offsets[1:-1])
    if walls.dimension == 2:
        return np.array([np.cross(b - a, [0, 0, 1]) for a, b in cells]), cells
    return np.array([np.cross(c - c[0], np.roll(c, -1, 0) - c[0]).sum(0) / 2 for c in cells]), cells


class FreeSurface(Test):
    def assert_closed(self, surface):
        """Each edge is used once in each direction."""
        cells = simplices(surface)
        if surface.dimension == 2:
            assert_equal(np.sort(cells[:, 0]), np.arange(len(surface.points)))
            assert_equal(np.sort(cells[:, 1]), np.arange(len(surface.points)))
            return
        edges = np.stack([cells, np.roll(cells, -1, 1)], axis=2).reshape(-1, 2)
        self.assertEqual(len(np.unique(edges, axis=0)), len(edges))
        assert_equal(np.unique(edges, axis=0), np.unique(edges[:, ::-1], axis=0))

    def test_a_ball_is_round_and_carries_its_velocity(self):
        for box, squared, volume in (("-1 1 -1 1", "x^2 + y^2", np.pi / 4),
                                     ("-1 1 -1 1 -1 1", "x^2 + y^2 + z^2", np.pi / 6)):
            surface = barolag.Simulation(TANK, {
                "domain.box": box, "initial.velocity_x": 3,
                "initial.density": f"{squared} < 0.25"}).free_surface
            self.assert_closed(surface)
            assert_close(enclosed(surface), volume, rtol=0.02)
            bumps = np.linalg.norm(surface["position"], axis=1) - 0.5
            width = (volume / 500)**(1 / surface.dimension)
            self.assertLess(np.sqrt((bumps**2).mean()), 0.1 * width)
            self.assertGreater((surface["normal"] * surface["position"]).sum(axis=1).mean(), 0.49)
            assert_close(surface["velocity"][:, 0], 3, rtol=1e-5)
            self.assertFalse(surface["at_wall"].any())

    def test_a_tank_is_level_up_to_its_walls(self):
        for extra, floor in (({}, 2), ({"domain.periodic": "x"}, 2),
                             ({"domain.holes": "circle(1, 0.5, 0.25)"}, 2 - np.pi / 16)):
            surface = barolag.Simulation(TANK, {"initial.density": "z < 0.4", **extra}).free_surface
            self.assert_closed(surface)
            assert_close(enclosed(surface), 0.4 * floor, rtol=0.02)
            width = (0.4 * floor / 500)**(1 / 3)
            assert_close(surface["position"][surface["at_wall"] == 0, 2], 0.4, atol=0.35 * width)

    def test_each_drop_of_a_spray_is_kept(self):
        random = np.random.default_rng(3)
        pool = (np.indices((20, 10, 3)).reshape(3, -1).T + 0.5) / 10
        drops = np.indices((6, 3, 1)).reshape(3, -1).T / 3.2 + [0.2, 0.2, 0.7]
        points = np.concatenate([pool, drops + random.uniform(-0.04, 0.04, drops.shape)])
        np.savetxt(self.folder / "given.csv", np.c_[points, np.full(len(points), 1e-3)],
                   delimiter=",", header="x,y,z,mass", comments="")
        case = {**TANK, "initial.particle_file": "given.csv"}
        del case["initial.particles"]
        for ranks in (1, 3) if HAS_MPI else (1,):
            folder = self.run_command(case, ranks)
            surface = barolag.Results(folder)[0].free_surface
            self.assert_closed(surface)
            self.assertEqual(count_parts(surface), 1 + len(drops))
            assert_close(enclosed(surface), 1e-3 * len(points), rtol=0.02)
        contents = json.loads((folder / "results.barolag").read_text())
        self.assertEqual((contents["fluid"], contents["dimension"]), ("liquid", 3))
        self.assertEqual(sorted(contents["channels"].values()),
                         sorted(path.name for path in folder.glob("*.pvd")))

    def test_no_water_shows_behind_a_thin_wall(self):
        surface = barolag.Simulation(TANK, {
            "domain.polygon": "0 0, 0.99 0, 0.99 0.9, 1.01 0.9, 1.01 0, 2 0, 2 1, 0 1",
            "domain.box": None, "initial.density": "x < 1 && y < 0.6"}).free_surface
        self.assert_closed(surface)
        self.assertLess(surface["position"][:, 0].max(), 1.02)

    def test_a_full_box_has_only_walls(self):
        surface = barolag.Simulation(TANK, {"initial.density": 1,
                                            "initial.particles": 50}).free_surface
        self.assertTrue(surface["at_wall"].all())
        assert_close(enclosed(surface), 2, rtol=1e-3)


class Walls(Test):
    def test_they_have_the_area_and_bound_the_volume(self):
        square = "0.5 0.25, 1 0.25, 1 0.75, 0.5 0.75"
        for domain, area, obstacles, volume in [
                ({"box": "0 2 0 1"}, 6, 0, 2),
                ({"box": "0 2 0 1", "periodic": "x"}, 4, 0, None),
                ({"box": "0 2 0 1", "holes": square}, 8, 2, 1.75),
                ({"box": "0 2 0 1", "holes": "0.5 -1, 1 -1, 1 0.5, 0.5 0.5"}, 7, 1.5, 1.75),
                ({"polygon": "500000 0, 500003 0, 500000 4"}, 12, 0, 6),
                ({"box": "0 2 0 1 0 3", "holes": square}, 8 * 3 + 2 * 1.75, 6, 3 * 1.75),
                ({"box": "0 1 0 1 0 1", "half_spaces": "1 1 1 1"}, 1.5 + 0.75**0.5, 0, 1 / 6)]:
            with self.subTest(domain):
                walls = barolag.Simulation({
                    "model.exponent": 1, "initial.density": 1, "initial.particles": 20,
                    "time.end": 0, **{f"domain.{key}": domain[key] for key in domain}}).walls
                vectors, cells = area_vectors(walls)
                areas = np.linalg.norm(vectors, axis=1)
                assert_close([areas.sum(), areas @ walls["obstacle"]], [area, obstacles], atol=1e-7)
                moment = sum(vector @ (cell[0] - cells[0][0])
                             for vector, cell in zip(vectors, cells))
                if volume:
                    assert_close(moment / walls.dimension, volume, rtol=1e-7)


if __name__ == "__main__":
    main()
