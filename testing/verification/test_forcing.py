"""Sources and discharges give their integrals, however short or small they are."""

import math
import tempfile
import unittest
from pathlib import Path

import numpy as np

import random_cases
from command import THOROUGH, Run

YARD = """[model]
gravity = 9.81
manning = 0.03
[domain]
box = 0 100 0 100
[initial]
particles = 100
[output]
frames = 0
[scheme]
integrator = corrected
"""
AQUIFER = """[model]
flow = gradient
coefficient = 25
[domain]
box = -1000 1000 -1000 1000
[initial]
density = 20
particles = 300
[time]
end = 30
[output]
frames = 0
"""


class Test(unittest.TestCase):
    def assert_gives(self, total, case, settings, column="mass_in"):
        """A yard is tried with both schemes. Returns the particles' run."""
        if case == YARD:
            self.assert_gives(total, YARD.replace("corrected", "finite-volume"), settings, column)
        run = Run(case, settings)
        d = run.diagnostics
        self.assertAlmostEqual(d[column][-1] / total, 1, delta=2e-3)
        self.assertAlmostEqual((d["mass"][-1] - d["mass"][0]) / total,
                               1 if column == "mass_in" else -1, delta=2e-3)
        return run


class Sources(Test):
    def test_showers_on_a_dry_yard_fall_whatever_the_frames(self):
        for frames in 0, 7:
            self.assert_gives(8000, YARD, {"model.source": "1e-3*(mod(t + 4000, 21600) > 21400)",
                                           "time.end": 86400, "output.frames": frames})

    def test_a_burst_of_a_millisecond_in_a_day(self):
        self.assert_gives(100, YARD, {"model.source": "10*(t > 70000 && t < 70000.001)",
                                      "time.end": 86400})

    def test_bursts_that_begin_as_a_trickle(self):
        for at, width, area, more in ((1416.4, 10.389, 100, {"model.bed": "0.01*x"}),
                                      (812.416, 0.21327, 30, {"initial.particles": 400})):
            run = self.assert_gives(area * math.sqrt(math.pi), YARD, {
                "model.source": f"0.01/{width}*exp(-((t - {at})/{width})^2)*(x < {area})",
                "time.end": at + 252, "output.frames": 10 if area == 100 else 0, **more})
            self.assertLess(run.diagnostics["step"][-1], 500)

    def test_a_storm_that_crosses_a_film_on_flat_ground(self):
        storm = "1e-5*exp(-((x - 150 - t/6)^2 + (y - 450)^2)/250^2)"
        middles = 150 + (np.arange(600) + 0.5)
        along = np.mean([math.erf((900 - x) / 250) + math.erf(x / 250) for x in middles]) / 2
        total = 1e-5 * 3600 * math.pi * 250**2 * along * math.erf(450 / 250)
        for frames in 0, 50:
            run = self.assert_gives(total, YARD, {
                "model.source": storm, "domain.box": "0 900 0 900", "initial.particles": 400,
                "time.end": 3600, "output.frames": frames})
            self.assertLess(run.diagnostics["step"][-1], 300)

    def test_a_manhole_far_smaller_than_a_cell(self):
        for r in 0.5, 0.003:
            run = self.assert_gives(6, YARD, {
                "model.source": f"0.1/(pi*{r}^2)*(hypot(x - 83.3, y - 11.7) < {r})",
                "time.end": 60})
            mass = run.final["mass"]
            self.assertLess(math.hypot(mass @ run.final["x"] / 6 - 83.3,
                                       mass @ run.final["y"] / 6 - 11.7), 5)

    def test_a_source_that_moves(self):
        self.assert_gives(math.pi * 0.04 * 80, YARD, {
            "model.source": "exp(-((x - 10 - t)^2 + (y - 50)^2)/0.04)", "time.end": 80,
            "initial.density": 1})

    def test_a_thin_ring(self):
        self.assert_gives(30 * 4 * math.pi * 300 * 0.2, AQUIFER,
                          {"model.source": "abs(hypot(x, y) - 300) < 0.2"})

    def test_a_thin_well_pumps_its_rate(self):
        self.assert_gives(75000, AQUIFER, {"model.source": "-2500/pi*(hypot(x, y) < 1)"},
                          "mass_out")

    def test_a_well_among_refined_cells_draws_down_less_than_theis_but_does_not_stir_them(self):
        run = Run(AQUIFER, {"model.source": "-25/pi*(hypot(x, y) < 10)", "initial.particles": 500,
                            "initial.spacing": "min(1, 0.08 + hypot(x, y)/500)",
                            "output.gauges": "50 0", "output.frames": 50})
        self.assertTrue(0 < 20 - run.gauges["density"][-1] < 0.671)

    def test_a_well_that_runs_dry_says_so_and_seepage_does_not(self):
        puddle = {"initial.density": "x < 30", "time.end": 5}
        for yard in YARD, YARD.replace("corrected", "finite-volume"):
            well = Run(yard, {**puddle, "model.source": "-(hypot(x - 90, y - 50) < 1)"})
            self.assertTrue(any("should drain is missing" in text for text in well.warnings))
            seepage = Run(yard, {**puddle, "model.source": -1e-3})
            self.assertFalse(any("missing" in text for text in seepage.warnings))

    def test_a_pole_and_a_bump_whose_edge_has_no_bounds(self):
        bump = math.pi * 0.14849550677592205  # the integral of exp(-1/u) from 0 to 1
        for source, total in (("(hypot(x, y) < 1)/hypot(x, y)", 2 * math.pi),
                              ("hypot(x, y) < 1 ? exp(-1/(1 - x^2 - y^2)) : 0", bump)):
            run = self.assert_gives(30 * total, AQUIFER, {"model.source": source})
            self.assertFalse(any("only sampled" in text for text in run.warnings))

    def test_detail_that_cannot_be_followed_is_owned_up_to(self):
        run = Run(AQUIFER, {"model.source": "1e-9*(x - x + y - y > 1e-3)", "time.end": 1})
        self.assertIn("only sampled", run.warnings[0])

    def test_a_source_on_a_periodic_corner(self):
        self.assert_gives(30 * 100, AQUIFER, {
            "model.source": "100*(x > 999.5 || x < -999.5)*(y > 999.5 || y < -999.5)",
            "domain.periodic": "x y"})

    def test_a_small_ball_in_space(self):
        self.assert_gives(4 / 3 * math.pi * 8 * 0.5, AQUIFER, {
            "model.source": "((x - 7)^2 + y^2 + (z - 300)^2 < 4)*(abs(t - 11) < 0.25)",
            "domain.box": "-1000 1000 -1000 1000 0 1000", "initial.density": 1e-4})

    def test_one_wet_pixel_under_one_peak_of_a_series(self):
        with tempfile.TemporaryDirectory() as name:
            rain, storm = Path(name) / "rain.asc", Path(name) / "storm.csv"
            pixels = np.zeros((200, 200))
            pixels[60, 130] = 4
            np.savetxt(rain, pixels, comments="", fmt="%g",
                       header="ncols 200\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 0.5")
            storm.write_text("0,0\n900,0\n901,3\n903,0\n1000,0\n")
            self.assert_gives(4 * 0.25 * 4.5, YARD, {
                "model.source": f"grid({rain})*series({storm})", "time.end": 1000})


class Boundaries(Test):
    def test_a_flood_that_comes_late_down_a_dry_channel(self):
        for at in 7600, 7913:
            d = Run(YARD, {"model.bed": "-0.002*x", "domain.box": "0 500 0 20", "time.end": 9000,
                           "boundary.xmin": f"discharge(max(0, 1 - abs(t - {at})/300))",
                           "boundary.xmax": "open"}).diagnostics
            self.assertAlmostEqual(d["mass_in"][-1] / 6000, 1, delta=2e-3)

    def test_a_mouth_far_narrower_than_a_cell(self):
        self.assert_gives(0.02 * 50 * 30, AQUIFER,
                          {"boundary.xmin": "discharge(50*(abs(y - 123) < 0.01))"})

    def test_a_short_rise_of_the_level_floods_a_dry_bed_as_a_dam_break_does(self):
        """Critical inflow at the depth 1 carries sqrt(g) through each unit of the side."""
        d = Run(YARD, {"model.manning": 0, "domain.box": "0 100 0 5", "time.end": 5004,
                       "initial.particles": 500,
                       "boundary.xmin": "level(t > 5000 && t < 5004)"}).diagnostics
        self.assertAlmostEqual(d["mass_in"][-1] / (4 * 5 * math.sqrt(9.81)), 1, delta=0.1)


class RandomCases(unittest.TestCase):
    def test_they_end_with_the_right_budget(self):
        for seed in range(6 if THOROUGH else 2):
            with self.subTest(seed):
                self.assertEqual(random_cases.try_case(seed)[0], "ended")
