"""A run reaches its end with the right answer, or stops soon and names the cause."""

import math
import unittest

import numpy as np

from command import CommandTest, Run, vectors

G = 9.81
QUIET = "[output]\nframes = 0\n"


class Endings(unittest.TestCase):
    def test_a_tank_comes_to_rest_and_then_takes_long_steps(self):
        run = Run(QUIET, {"model.gravity": G, "domain.box": "0 2 0 1", "time.end": 4000,
                          "domain.holes": "circle(1.2, 0.5, 0.15)", "initial.particles": 150,
                          "initial.density": "x < 0.6 ? 0.5 : 0.2"})
        self.assertLess(run.diagnostics["step"][-1], 4000)  # the waves would take 50,000
        depth = (0.6 * 0.5 + (1.4 - math.pi * 0.15**2) * 0.2) / (2 - math.pi * 0.15**2)
        np.testing.assert_allclose(run.final["density"], depth, rtol=5e-3)
        self.assertLess(abs(vectors(run.final, "velocity_")).max(), 0.01 * math.sqrt(G * depth))

    def test_rain_about_a_pond_does_not_make_cells_of_its_size(self):
        run = Run(QUIET, {"model.gravity": G, "model.bed": "-exp(-((x - 150)^2 + (y - 150)^2)/400)",
                          "model.manning": 0.05, "model.source": 1e-5, "time.end": 50,
                          "domain.box": "0 300 0 300", "initial.particles": 500,
                          "initial.density": "max(0, -0.5 - bed)",
                          "scheme.integrator": "corrected"})
        self.assertLess(run.diagnostics["particles"].max(), 4 * 500)  # not 50,000
        self.assertAlmostEqual(run.diagnostics["mass_in"][-1], 45, delta=1e-6)
        self.assertTrue(any("the cells are made wider" in text for text in run.warnings))

    def test_water_under_air_sloshes_and_gains_no_energy(self):
        d = Run(QUIET, {"model.max_density": 1, "model.potential": "9.81*y", "time.end": 0.9,
                        "domain.box": "0 1 0 1", "initial.density": 1, "initial.particles": 1000,
                        "initial.inertia": "y < 0.5 + 0.03*cos(pi*x) ? 830 : 1"}).diagnostics
        self.assertLess(d["step"][-1], 3000)
        self.assertLess(d["total_energy"].max(), d["total_energy"][0] * (1 + 1e-4))
        turn = np.flatnonzero((d["momentum_x"][:-1] > 0) & (d["momentum_x"][1:] < 0))[-1]
        period = 2 * math.pi / math.sqrt(G * math.pi * math.tanh(math.pi / 2))
        self.assertAlmostEqual(2 * d["time"][turn] / period, 1, delta=0.04)

    def test_fast_diffusion_evens_out(self):
        run = Run(QUIET, {"model.flow": "gradient", "model.energy": "-2*sqrt(rho)",
                          "domain.box": "-2 2 -2 2", "initial.particles": 500, "time.end": 3,
                          "initial.density": "max(0, 1 - x^2 - y^2)"})
        self.assertLess(run.density_error(lambda at, t: math.pi / 32), 0.02)


class Commands(CommandTest):
    TEXT = "[domain]\nbox = -1 1 -1 1\n[output]\nframes = 0\nchannels = none\n"

    def test_a_lone_walker_leaves_by_the_post_of_a_door(self):
        walker = self.case.with_name("walker.csv")
        walker.write_text("x,y,mass\n5,1,1\n")
        d = Run("[domain]\npolygon = 0 0, 10 0, 10 4.5, 10 5.5, 10 10, 0 10\n", {
            "model.flow": "gradient", "model.max_density": 5, "boundary.edges": "3: open",
            "model.potential": "walk(10 4.5, 10 5.5)", "initial.particle_file": walker,
            "time.end": 10}).diagnostics
        way = math.hypot(5, 3.5)
        self.assertAlmostEqual(np.interp(0.5, d["mass_out"], d["time"]), way, delta=0.5)
        self.assertEqual(np.interp(way + 2, d["time"], d["mass"]), 0)

    def test_a_step_that_keeps_shrinking_is_reported(self):
        """The depth grows as exp(t), and the waves ever faster."""
        done = self.command({"model.gravity": 1, "model.source": "exp(t)", "time.end": 12.5,
                             "initial.density": "1 + x/2", "initial.particles": 30,
                             "model.potential": "0.3*exp(t)*x*sin(2*exp(t/2))",
                             "scheme.integrator": "corrected"})
        self.assertIn("the step keeps shrinking, because epsilon", done.stderr)

    def test_a_stall_is_an_error_that_names_its_cause(self):
        """The stiffness of the well is infinite by t = 1."""
        done = self.command({"model.flow": "gradient", "time.end": 2.1, "initial.density": 1,
                             "model.potential": "(x^2 + y^2)/(1 - t)^2", "model.exponent": 4,
                             "initial.particles": 30}, status=1)
        self.assertIn("the step keeps shrinking, because", done.stderr)
        self.assertIn("the run has stalled at time 0.99", done.stderr)
