"""Open boundaries, sources and Coriolis's force, against closed forms."""

import unittest

import numpy as np

from command import CommandTest, Run, vectors

G = 9.81
SQUARE = "[domain]\nbox = 0 1 0 1\n[output]\nframes = 0\n[scheme]\nintegrator = corrected\n"


class Test(unittest.TestCase):
    SETTINGS = {}

    def run_case(self, settings, case=SQUARE):
        """Every run must account for its mass, and use no id twice."""
        run = Run(case, {"initial.particles": 400, **self.SETTINGS, **settings})
        d = run.diagnostics
        np.testing.assert_allclose(d["mass"] - d["mass"][0], d["mass_in"] - d["mass_out"], rtol=0,
                                   atol=1e-13 * (d["mass"][0] + d["mass_in"][-1]))
        self.assertEqual(len(set(run.final["id"])), d["particles"][-1])
        np.testing.assert_allclose(run.final["mass"].sum(), d["mass"][-1], rtol=1e-13)
        return run


class Water(Test):
    def test_a_wave_comes_in_as_high_as_it_was_sent(self):
        final = self.run_case({"model.gravity": 1, "domain.box": "0 10 0 0.5", "time.end": 8,
                               "initial.density": 1, "initial.particles": 4000,
                               "boundary.xmin": "wave(0.002*exp(-(t - 3)^2))"}).final
        x = final["barycenter_x"]
        np.testing.assert_allclose(final["density"][x > 0.5] - 1,
                                   0.002 * np.exp(-(x[x > 0.5] - 5)**2), atol=1.2e-4)

    def test_a_level_keeps_a_lake_at_rest_and_a_slow_tide_fills_it(self):
        lake = {"model.gravity": 1, "model.bed": "1.5*x - 0.2 + 0.2*sin(5*y)",
                "initial.density": "max(0, 1 - bed)"}
        still = self.run_case({**lake, "time.end": 3, "boundary.xmin": "level(1)",
                               "boundary.ymax": "level(1)", "boundary.ymin": "open"})
        self.assertLess(abs(vectors(still.final, "velocity_")).max(), 1e-6)
        final = self.run_case({**lake, "time.end": 30, "model.friction": 0.5,
                               "boundary.xmin": "level(1.1 - 0.1*cos(pi*t/30))"}).final
        x, y = vectors(final, "barycenter_").T
        surface = final["density"] + 1.5 * x - 0.2 + 0.2 * np.sin(5 * y)
        self.assertAlmostEqual(np.average(surface, weights=final["mass"]), 1.2, delta=0.005)

    def test_a_polygons_edges_make_a_slanted_channel(self):
        final = self.run_case({
            "domain.box": "", "domain.polygon": "0 0, 160 120, 142 144, -18 24", "time.end": 600,
            "model.gravity": G, "model.manning": 0.03, "model.bed": "-0.004*(0.8*x + 0.6*y)",
            "boundary.edges": "4: discharge(1) | 2: open", "initial.particles": 300}).final
        normal = (0.03 / np.sqrt(0.004))**0.6
        self.assertLess(np.mean(abs(final["density"] / normal - 1)), 0.01)
        np.testing.assert_allclose(vectors(final, "velocity_").mean(axis=0),
                                   np.array([0.8, 0.6]) / normal, rtol=0.01)
        np.testing.assert_allclose(final["volume"], 200 * 30 / 300, rtol=0.99)

    def test_a_discharge_through_part_of_a_side_adds_up(self):
        d = self.run_case({"model.gravity": G, "time.end": 1, "boundary.ymin":
                           "discharge(0.1*t*(abs(x - 0.4) < 0.123))"}).diagnostics
        self.assertEqual(d["particles"][0], 0)
        np.testing.assert_allclose(d["mass_in"][-1], 0.05 * 0.246, rtol=0.003)


class WaterOnFixedCells(Water):
    SETTINGS = {"scheme.integrator": "finite-volume"}


class Boundaries(Test):
    def test_a_piston_of_gas_drives_its_shock_in_3d(self):
        # An isothermal shock of Mach number M leaves the density M^2, and the speed M - 1/M.
        final = self.run_case({"model.exponent": 1, "domain.box": "0 0.2 0 0.2 0 2", "time.end": 1,
                               "initial.density": 1, "initial.particles": 600,
                               "boundary.zmin": "discharge(1.3^3 - 1.3)"}).final
        z = final["barycenter_z"]
        np.testing.assert_allclose(final["density"][(z > 0.2) & (z < 1)].mean(), 1.69, rtol=0.02)
        np.testing.assert_allclose(final["density"][z > 1.7], 1, rtol=0.02)

    def test_the_papers_integrators_carry_a_stream(self):
        for scheme in {"scheme.integrator": "second-order"}, {"scheme.integrator": "brenier"}:
            run = self.run_case({"model.gravity": 1, "initial.density": 1, "time.end": 0.6,
                                 "initial.velocity_x": 0.5, "boundary.xmin": "discharge(0.5)",
                                 "boundary.xmax": "open", "initial.particles": 200, **scheme})
            np.testing.assert_allclose(run.diagnostics["mass_out"][-1], 0.3, rtol=0.2)

    def test_heat_leaves_through_cold_sides(self):
        d = self.run_case({"model.flow": "gradient", "model.exponent": 1, "time.end": 0.1,
                           "initial.density": "sin(pi*x)", "domain.box": "0 1 0 0.3",
                           "boundary.xmin": "level(0)", "boundary.xmax": "level(0)"}).diagnostics
        np.testing.assert_allclose(d["mass"] / d["mass"][0], np.exp(-np.pi**2 * d["time"]), 0.02)

    def test_a_porous_medium_passes_a_flux_down_its_pressure(self):
        final = self.run_case({"model.flow": "gradient", "time.end": 3, "domain.box": "0 1 0 0.4",
                               "boundary.xmin": "discharge(1)", "boundary.xmax": "level(0.5)",
                               "initial.particles": 200}).final
        miss = final["density"] / np.sqrt(1.25 - final["barycenter_x"]) - 1
        self.assertLess(abs(miss).mean(), 0.01)


class Sources(Test):
    def test_rain_keeps_the_momentum_as_particles_come_and_go(self):
        run = self.run_case({"model.gravity": G, "domain.periodic": "x y", "time.end": 0.6,
                             "initial.density": "0.1*(hypot(x - 0.5, y - 0.5) < 0.3)",
                             "initial.velocity_x": 0.5, "initial.velocity_y": "x",
                             "model.source": 0.02, "initial.particles": 100})
        d = run.diagnostics
        np.testing.assert_allclose(d["mass_in"], 0.02 * d["time"], rtol=1e-12)
        for name in "momentum_x", "momentum_y":
            np.testing.assert_allclose(d[name], d[name][0], rtol=1e-12)
        sizes = run.final["volume"] / run.initial["volume"].mean()
        self.assertTrue(0.3 < np.percentile(sizes, 2) and sizes.max() < 2.2)

    def test_a_pond_drains_to_nothing_and_fills_again(self):
        run = self.run_case({"model.gravity": G, "initial.density": 0.1, "time.end": 4,
                             "model.source": "t < 2 ? -0.1 : 0.1*(t > 3)", "output.frames": 4,
                             "initial.particles": 100})
        d = run.diagnostics
        self.assertEqual(d["particles"][(d["time"] > 1.2) & (d["time"] < 3)].max(), 0)
        np.testing.assert_allclose(run.final["density"], 0.1, rtol=0.01)
        self.assertGreaterEqual(run.final["id"].min(), 100)

    def test_a_small_spring_gives_its_whole_rate_and_spreads_evenly(self):
        run = self.run_case({"model.gravity": G, "model.manning": 0.02, "time.end": 1,
                             "model.source": "hypot(x - 0.5, y - 0.5) < 0.06",
                             "initial.particles": 700})
        np.testing.assert_allclose(run.diagnostics["mass_in"][-1], np.pi * 0.06**2, rtol=0.02)
        np.testing.assert_allclose(np.average(vectors(run.final), 0, run.final["mass"]), 0.5,
                                   atol=0.015)

    def test_a_sheet_turns_in_inertial_circles(self):
        for scheme in ({}, {"scheme.integrator": "second-order"},
                       {"scheme.integrator": "brenier", "scheme.epsilon": 100,
                        "scheme.time_step": 0.02}):
            final = self.run_case({"domain.periodic": "x y", "initial.density": 1, "time.end": 1,
                                   "initial.velocity_x": 0.1, "model.coriolis": 2,
                                   "initial.particles": 64, **scheme}).final
            np.testing.assert_allclose(np.average(vectors(final, "velocity_"), 0, final["mass"]),
                                       [0.1 * np.cos(2), -0.1 * np.sin(2)], rtol=1e-3)


class Command(CommandTest):
    TEXT = SQUARE + "[initial]\nparticles = 100\n"

    def test_bad_boundaries_are_refused_before_anything_is_written(self):
        triangle = {"domain.polygon": "0 0, 1 0, 0.5 1"}
        (self.case.parent / "tide.csv").write_text("0, 1\n0.5, 2\n")
        for settings, words in (
                ({"boundary.xmin": "opne"}, ["boundary.xmin", "opne", "discharge(F)"]),
                ({"boundary.xmin": "level"}, ["boundary.xmin", "level(F)"]),
                ({"boundary.xmin": "level(1 +)"}, ["boundary.xmin", "1 +"]),
                ({"boundary.xmin": "level(-1)"}, ["boundary.xmin", "-1", "zero or positive"]),
                ({"boundary.xmin": "discharge(sqrt(y - 0.5))"}, ["boundary.xmin", "finite"]),
                ({"boundary.xmax": "open", "domain.periodic": "x"}, ["boundary.xmax", "periodic"]),
                ({"boundary.zmin": "open"}, ["boundary.zmin", "2D"]),
                ({"boundary.ymin": "level(series(tide.csv))"},
                 ["boundary.ymin", "tide.csv", "0.5"]),
                ({"boundary.xmin": "wave(1)", "model.flow": "gradient"}, ["xmin", "no waves"]),
                ({"boundary.edges": "1: open"}, ["boundary.edges", "no polygon"]),
                ({**triangle, "boundary.edges": "2-4: open"}, ["boundary.edges", "1 to 3", "2-4"]),
                ({**triangle, "boundary.edges": "open"}, ["boundary.edges", "colon"]),
                ({**triangle, "boundary.xmin": "open"}, ["boundary.xmin", "boundary.edges"]),
                ({**triangle, "boundary.ymin": "open", "boundary.edges": "1: level(1)"},
                 ["edge 1", "boundary.ymin"]),
                ({"model.source": "log(x - 0.5)"}, ["model.source", "finite"]),
                ({"model.source": 1, "initial.spacing": "x - 0.5"},
                 ["initial.spacing", "positive"]),
                ({"model.source": 1, "model.coriolis": 1, "model.flow": "gradient"}, ["coriolis"])):
            with self.subTest(settings):
                message = self.command(settings, status=2).stderr
                for word in words:
                    self.assertIn(word, message)
                self.assertFalse((self.out / "diagnostics.csv").exists())

    def test_an_outlet_that_runs_dry_says_so(self):
        done = self.command({"initial.density": 0.1, "boundary.xmin": "discharge(-1)"})
        self.assertIn("of a discharge out of the domain is missing", done.stderr)

    def test_a_river_in_too_narrow_a_bed_says_so(self):
        for width in 0.05, 0.5:
            done = self.command({"model.gravity": G, "model.manning": 0.02, "time.end": 6,
                                 "model.bed": f"-x/50 - 0.05*exp(-((y - 0.5)/{width})^2)",
                                 "boundary.xmin": "discharge(0.01*(abs(y - 0.5) < 0.1))",
                                 "boundary.xmax": "open", "initial.particles": 300}, "--overwrite")
            self.assertEqual("too narrow for its cells" in done.stderr, width == 0.05)
            self.assertEqual("scheme.integrator = finite-volume" in done.stderr, width == 0.05)

    def test_a_run_is_extended_to_the_same_bytes_and_a_change_is_noticed(self):
        river = {"model.gravity": G, "model.bed": "-x/9", "model.manning": 0.03,
                 "model.source": "0.1*(t > 0.3)", "boundary.xmax": "open",
                 "boundary.xmin": "discharge(0.2*(t > 0.1))", "output.gauges": "0.5 0.5"}
        names = "final.csv", "diagnostics.csv", "gauges.csv"
        self.command({**river, "time.end": 2, "output.frames": 2}, "--threads", 1)
        whole = [(self.out / name).read_bytes() for name in names]
        self.command({**river, "time.end": 1, "output.frames": 1}, "--overwrite")
        changed = self.command({**river, "boundary.xmax": "wall"}, "--resume", status=2)
        self.assertIn("boundary.xmax has changed", changed.stderr)
        self.command({**river, "time.end": 2, "output.frames": 2}, "--resume", "--threads", 2)
        self.assertEqual([(self.out / name).read_bytes() for name in names], whole)
