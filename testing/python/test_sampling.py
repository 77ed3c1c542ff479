"""What gauges and maps read, against exact solutions, and through the package."""
import unittest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import barolag
from support import HAS_MPI, SLOSH, Test, assert_close, assert_equal, main

WALL = "0 0, 0.99 0, 0.99 0.8, 1.01 0.8, 1.01 0, 2 0, 2 1, 0 1"
SAMPLED = {**SLOSH, "output.gauges": "0.5 0.5, -0.99 0.1, 0 1", "output.map_cell": 0.07}


def listed(points: ArrayLike) -> str:
    return ", ".join(" ".join(map(repr, point)) for point in np.asarray(points).tolist())


def start(case: dict[str, Any], points: ArrayLike = (), **options: Any) -> barolag.Simulation:
    return barolag.Simulation({"output.frames": 1, "output.gauges": listed(points), **case},
                              progress=False, **options)


def scattered(count: int, dimension: int = 2) -> NDArray[np.float64]:
    return np.random.default_rng(3).random((count, dimension))


class Gauges(Test):
    def test_a_standing_wave(self) -> None:
        points = np.vstack([scattered(60), [[0, 0], [1, 1], [0, 0.5], [0.5, 0.5]]])
        height, phase = 1e-3, np.pi * points[:, 0]
        run = start({"domain.box": "0 1 0 1", "model.gravity": 1, "initial.particles": 900,
                     "initial.density": f"1 + {height}*cos(pi*x)"}, points)
        # A cell's mean is up to 5% of the height away from the value at a point. Later the
        # scheme's own error counts too.
        for time, share in (0, 0.01), (0.75, 0.05):
            run.advance(time)
            assert_close(run.gauges["surface"], 1 + height * np.cos(phase) * np.cos(np.pi * time),
                         0, share * height)
            assert_close(run.gauges["velocity"][:, 0],
                         height * np.sin(phase) * np.sin(np.pi * time), 0, 0.05 * height)
        assert_equal(run.gauges["position"], points)

    def test_a_gas_in_3d_across_a_periodic_side(self) -> None:
        points = scattered(80, 3)
        points[:10, 2] = [0, 1] * 5
        gauges = start({"domain.box": "0 1 0 1 0 1", "domain.periodic": "z", "time.end": 0,
                        "initial.density": "2 + x/2", "initial.velocity_z": "x - 2*y",
                        "initial.particles": 500}, points).gauges
        self.assertEqual(list(gauges), ["position", "density", "velocity", "pressure"])
        assert_close(gauges["density"], 2 + points[:, 0] / 2, 0, 0.01)
        assert_close(gauges["velocity"][:, 2], points[:, 0] - 2 * points[:, 1], 0, 0.03)

    def test_a_lake_is_flat_over_rough_ground(self) -> None:
        for bed, potential in [("0.02*sin(7*x)*cos(5*y)", 0), ("abs(x - 0.5) < 0.15 ? 0.06 : 0", 0),
                               ("0.02*sin(7*x)*cos(5*y)", 0.3)]:
            with self.subTest(bed, potential=potential):
                run = start({"domain.box": "0 1 0 1", "model.gravity": 10, "model.bed": bed,
                             "model.potential": f"{potential}*y", "output.map_cell": 0.01,
                             "initial.density": f"0.1 - {potential}*y/10 - bed",
                             "initial.particles": 1000}, scattered(200))
                run.advance(0.1)
                maps = run.maps
                assert_close(run.gauges["surface"] + potential * scattered(200)[:, 1] / 10, 0.1,
                             0, 1e-4)
                assert_close(maps["max_surface"] + potential * maps.y[:, None] / 10, 0.1, 0, 2e-4)
                self.assertTrue(np.isnan(maps["arrival_time"]).all())

    def test_a_film_does_not_fill_the_hollows(self) -> None:
        points = 0.2 + 0.6 * scattered(200)
        run = start({"domain.box": "0 1 0 1", "model.gravity": 10, "initial.density": 0.001,
                     "model.bed": "0.05*sin(7*x)*cos(5*y)", "initial.particles": 900}, points)
        assert_close(run.gauges["density"], 0.001, 0.3)

    def test_rain_on_dry_land(self) -> None:
        run = start({"domain.box": "0 1 0 1", "model.gravity": 10, "model.source": 1e-4,
                     "initial.particles": 100, "output.map_cell": 0.02, "output.wet_depth": 3e-5},
                    scattered(50))
        self.assertEqual((run.diagnostics["particles"], len(run.cells["id"])), (0, 0))
        assert_equal(run.gauges["density"], 0)
        self.assertTrue(np.isnan(run.maps["max_depth"]).all())
        self.assertEqual(run.plot().get_xlim(), run.terrain.plot().get_xlim())
        run.advance()
        assert_close(run.gauges["density"], 1e-4, 0.05)
        assert_close(run.maps["max_depth"], 1e-4, 0.05)
        assert_close(run.maps["arrival_time"], 0.3, 0.05)

    def test_a_bed_that_moves_or_is_steered(self) -> None:
        case = {"domain.box": "0 1 0 1", "model.gravity": 1, "initial.density": 1,
                "constants.lift": 0, "initial.particles": 100, "output.map_cell": 0.25}
        for bed, first, last in ("lift", 3, 3), ("lift + t", 3.5, 4):
            run = start({**case, "model.bed": bed}, [[0.3, 0.3]])
            run.advance(0.5)
            run.steer("constants.lift", 2)
            assert_close(run.gauges["surface"], first, 1e-3)
            run.advance(1)
            assert_close(run.maps["max_surface"], last, 1e-3)
            assert_close(run.maps["max_depth"], 1, 1e-3)


class Maps(Test):
    def test_a_bore_over_still_water(self) -> None:
        # Stoker's solution for these depths, with g = 1.
        depth, speed = 0.5, 0.1
        for _ in range(50):
            speed = (depth - 0.3) * np.sqrt((depth + 0.3) / (2 * depth * 0.3))
            depth = (depth + (1 - speed / 2)**2) / 2
        pace = depth * speed / (depth - 0.3)
        run = start({"domain.box": "-0.8 0.8 0 0.15", "model.gravity": 1, "initial.particles": 1500,
                     "initial.density": "x < 0 ? 1 : 0.3", "output.map_cell": 0.005,
                     "output.wet_depth": (depth - 0.3) / 2, "time.start": 5, "time.end": 5.6})
        run.advance()
        maps = run.maps
        passed, ahead = (maps.x > 0.1) & (maps.x < 0.45), maps.x > 0.7
        assert_close(maps["max_depth"][:, passed], depth, 0.07)
        assert_close(maps["max_depth"][:, passed].mean(), depth, 0.025)
        assert_close(maps["max_speed"][:, passed].mean(), speed, 0.1)
        assert_close(maps["arrival_time"][:, passed] - maps.x[passed] / pace, 5, 0, 0.025)
        assert_close(maps["max_depth"][:, maps.x < -0.1], 1, 0.02)
        assert_close(maps["max_depth"][:, ahead], 0.3, 0.07)
        self.assertTrue(np.isnan(maps["arrival_time"][:, ahead | (maps.x < -0.1)]).all())

    def test_a_shore_that_comes_and_goes(self) -> None:
        # Thacker's lens swings from x = -0.5 to 0.5 in the time pi, and keeps its shape.
        run = start({"domain.box": "-2 2 -1.5 1.5", "model.gravity": 1,
                     "model.bed": "(x^2 + y^2)/2", "initial.particles": 1000,
                     "initial.density": "max(0, (1 - (x + 0.5)^2 - y^2)/2)",
                     "output.map_cell": 0.02, "output.wet_depth": 0.1}, [[-1.2, 0], [1.2, 0]])
        assert_close(run.gauges["density"], [0.255, 0], 0.02)
        run.advance(np.pi)
        assert_close(run.gauges["density"], [0, 0.255], 0.02)
        assert_close(run.gauges["surface"][0], 0.72)
        assert_equal(run.gauges["velocity"][0], 0)
        maps = run.maps
        x, y = np.meshgrid(maps.x, maps.y)
        exact = (1 - np.maximum(abs(x) - 0.5, 0)**2 - y**2) / 2
        self.assertTrue(np.isnan(maps["max_depth"][exact < -0.1]).all())
        deep = exact > 0.1
        assert_close(maps["max_depth"][deep], exact[deep], 0, 0.015)
        assert_close((maps["max_surface"] - maps["max_depth"])[deep], (x**2 + y**2)[deep] / 2)
        flooded = ((x + 0.5)**2 + y**2 > 1.1) & (exact > 0.2)
        centre = x[flooded] - np.sqrt(0.8 - y[flooded]**2)
        assert_close(maps["arrival_time"][flooded], np.arccos(-2 * centre), 0, 0.1)

    def test_each_pixel_has_what_a_gauge_there_read(self) -> None:
        # A gauge walks to its cell, while a map cuts each cell into rows.
        x, y = np.meshgrid(np.arange(0.05, 2, 0.1), np.arange(0.05, 1, 0.1))
        holes = {"domain.box": "0 2 0 1", "domain.periodic": "x y", "initial.velocity_x": 1,
                 "domain.holes": "circle(1, 0.5, 0.2)", "initial.density": "1 + sin(pi*x)/9"}
        wall = {"domain.polygon": WALL, "initial.density": "x < 1 ? 0.5 : 0"}
        for case, inside in (holes, np.hypot(x - 1, y - 0.5) > 0.2), (wall, x > 0):
            run = start({**case, "model.gravity": 1, "initial.particles": 300, "time.end": 0.5,
                         "output.map_cell": 0.1}, np.c_[x[inside], y[inside]])
            greatest = run.gauges["density"]
            while run.time < 0.5:
                run.step()
                greatest = np.maximum(greatest, run.gauges["density"])
            found = run.maps["max_depth"]
            assert_close(found[inside], np.where(greatest > 0, greatest, np.nan), 0, 1e-4)
            self.assertTrue(np.isnan(found[~inside]).all())


class Package(Test):
    def test_a_folder_has_what_a_simulation_gives(self) -> None:
        results = barolag.Results(self.run_command(SAMPLED))
        run = start({**SAMPLED, "output.frames": 7}, threads=2)
        run.advance(run.frame_times[3])
        run = barolag.Simulation(SAMPLED, state=run.save())
        run.advance()
        for name, values in run.gauges.items():
            assert_equal([gauge[name][-1] for gauge in results.gauges], values)
        assert_equal(results.gauges[2]["time"], results.diagnostics["time"])
        self.assertEqual(list(run.maps), ["max_depth", "max_surface", "max_speed", "arrival_time",
                                          "max_hazard", "duration"])
        for name, values in run.maps.items():
            assert_equal(results.maps[name], values)
        for maps in run.maps, results.maps:
            assert_close(maps.x, -0.965 + 0.07 * np.arange(29))
            assert_close(maps.y, 0.035 + 0.07 * np.arange(15))
        results.maps.plot().figure.savefig(self.folder / "map.png")
        self.assert_picture(self.folder / "map.png")
        self.assertEqual(run.diagnostics["particles"], 150)

    def test_a_case_without_them_says_so(self) -> None:
        run = barolag.Simulation(SLOSH)
        for name, key in ("gauges", "output.gauges"), ("maps", "output.map_cell"):
            with self.refused(f"no {name}; set {key}"):
                getattr(run, name)

    @unittest.skipUnless(HAS_MPI, "built without MPI")
    def test_any_ranks_read_the_same(self) -> None:
        first = {"domain.polygon": WALL, "model.gravity": 1, "model.bed": "sin(3*x)/9",
                 "time.end": 0}
        self.run_command({**first, "initial.density": "x < 1 ? 0.5 : 0", "initial.particles": 400}
                         ).rename(self.folder / "first")
        case = {**first, "initial.particle_file": "first/initial.csv", "output.map_cell": 0.03,
                "output.gauges": listed(scattered(40) * [0.98, 1]), "time.end": 0.4,
                "output.frames": 4, "output.channels": "none"}
        alone = barolag.Results(self.run_command(case).rename(self.folder / "alone"))
        self.run_command({**case, "time.end": 0.1, "output.frames": 1}, 3)
        for ranks, frames in (2, 3), (1, 4):
            self.run_command({**case, "time.end": frames / 10, "output.frames": frames}, ranks,
                             "--resume")
        shared = barolag.Results(self.folder / "out")
        for name, values in alone.maps.items():
            assert_close(shared.maps[name], values, 0, 1e-4, err_msg=name)
        for name in "time", "surface", "velocity":
            assert_close(*([gauge[name] for gauge in run.gauges] for run in (shared, alone)), 0,
                         1e-4)


main()
