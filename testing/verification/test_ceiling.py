"""Incompressible flows, crowds and gases with a ceiling, against closed forms."""

import unittest

import numpy as np

from command import CommandTest, Run, vectors

TANK = "[model]\nmax_density = 1\n[domain]\nbox = 0 1 0 1\n[output]\nframes = 0\n"


class Flows(unittest.TestCase):
    def test_a_full_box_has_a_mean_pressure_of_zero_in_3d(self):
        for integrator in "corrected", "second-order":
            final = Run(TANK, {"domain.box": "0 1 0 1 0 1", "initial.density": 1, "time.end": 0.2,
                               "model.potential": "10*z", "initial.particles": 500,
                               "model.friction": 50, "scheme.integrator": integrator}).final
            self.assertLess(abs(final["pressure"].mean()), 1e-6)
            np.testing.assert_allclose(final["pressure"], 5 - 10 * final["barycenter_z"], atol=0.4)

    def test_a_gas_settles_into_a_packed_layer_and_an_atmosphere(self):
        # With P = rho the density is 1 up to y = 0.3, and falls by e in each 0.2 above.
        mass = 0.3 + 0.2 * (1 - np.exp(-3.5))
        final = Run(TANK, {"model.exponent": 1, "model.flow": "gradient", "model.potential": "5*y",
                           "initial.density": mass, "initial.particles": 500,
                           "domain.box": "0 0.5 0 1", "time.end": 0.8}).final
        exact = np.minimum(1, np.exp(5 * (0.3 - final["barycenter_y"])))
        self.assertLess(np.average(abs(final["density"] - exact), weights=final["volume"]), 0.01)
        self.assertLessEqual((final["mass"] / final["volume"]).max(), 1 + 1e-8)

    def test_a_thin_crowd_walks_out_unhindered(self):
        d = Run(TANK, {"model.flow": "gradient", "model.potential": "-x", "initial.density": 0.5,
                       "boundary.xmax": "open", "initial.particles": 300,
                       "time.end": 1.2}).diagnostics
        np.testing.assert_allclose(d["mass"], np.maximum(0, 0.5 - d["time"] / 2), atol=0.01)
        self.assertEqual(d["particles"][-1], 0)

    def test_a_thin_crowd_walks_along_a_thin_wall(self):
        run = Run(TANK, {"model.flow": "gradient", "model.potential": "walk(0.501 0, 1 0)",
                         "domain.polygon": "0 0, .499 0, .499 .9, .501 .9, .501 0, 1 0, 1 1, 0 1",
                         "initial.density": "0.1*(x < 0.499 && y < 0.3)", "initial.particles": 100,
                         "time.end": 0.2})
        way = [0.499, 0.9] - vectors(run.initial)
        np.testing.assert_allclose(vectors(run.final) - vectors(run.initial),
                                   0.2 * way / np.hypot(*way.T)[:, None], atol=0.003)

    def test_a_tap_raises_the_surface_and_the_pressure(self):
        final = Run(TANK, {"model.potential": "10*y", "initial.density": "y < 0.2", "time.end": 1,
                           "boundary.ymin": "discharge(0.3)", "initial.particles": 150}).final
        np.testing.assert_allclose(final["volume"].sum(), 0.5, rtol=1e-3)
        miss = final["pressure"] - 10 * (0.5 - final["barycenter_y"])
        self.assertLess(abs(miss).mean(), 0.3)

    def test_a_light_fluid_on_a_heavy_one_swings_at_the_interfaces_frequency(self):
        period = 2 * np.pi / np.sqrt(10 * np.pi * (3 - 1) / (3 + 1) * np.tanh(np.pi / 2))
        run = Run(TANK, {"model.potential": "10*y", "initial.density": 1, "time.end": period * 0.75,
                         "initial.inertia": "2 - tanh((y - 0.5 - 0.04*cos(pi*x))/0.01)",
                         "initial.particles": 2000})
        d = run.diagnostics
        late = d["time"] > period / 4
        turn = np.interp(0, -d["momentum_x"][late], d["time"][late])
        np.testing.assert_allclose(turn, period / 2, rtol=0.04)
        np.testing.assert_array_equal(run.final["inertia"], run.initial["inertia"])

    def test_fluids_of_different_weight_keep_their_momentum(self):
        d = Run(TANK, {"domain.periodic": "x y", "initial.density": 1, "time.end": 0.5,
                       "initial.velocity_x": "sin(2*pi*y)", "initial.velocity_y": "sin(2*pi*x)",
                       "initial.inertia": "1 + 2*(y < 0.5)", "initial.particles": 400}).diagnostics
        np.testing.assert_allclose(d["momentum_x"], 2 / np.pi, rtol=0.02)
        np.testing.assert_allclose(d["momentum_x"], d["momentum_x"][0], rtol=1e-7)


class Command(CommandTest):
    TEXT = TANK + "[initial]\nparticles = 200\n"

    def test_what_cannot_be_is_refused(self):
        for settings, words in (
                ({"initial.density": 1.25}, ["1.25", "only 1 fits", "model.max_density"]),
                ({"initial.density": "1.5*(x < 0.5)"}, ["initial.density", "1.5", "above"]),
                ({"initial.density": 0.5, "boundary.xmin": "open"}, ["boundary.xmin", "discharge"]),
                ({"boundary.xmin": "discharge(1)"}, ["cannot start dry"]),
                ({"initial.density": 1, "model.max_density": 0}, ["model.max_density", "0"]),
                ({"initial.density": 1, "initial.inertia": 0.5}, ["initial.inertia", "0.5"]),
                ({"initial.density": 0.5, "initial.inertia": 2, "model.exponent": 2},
                 ["initial.inertia", "no other pressure law"])):
            with self.subTest(settings):
                message = self.command(settings, "--overwrite", status=2).stderr
                for word in words:
                    self.assertIn(word, message)

    def test_a_fluid_with_no_scale_of_speed_is_warned_of(self):
        for more, warns in ({}, True), ({"model.interaction": "log(r)"}, False):
            done = self.command({"initial.density": "x < 0.5", "time.end": 0.01, **more},
                                "--overwrite")
            self.assertEqual("no force on it" in done.stderr, warns)

    def test_a_domain_that_fills_up_ends_the_run(self):
        done = self.command({"initial.density": 0.9, "model.source": 1}, status=1)
        self.assertIn("only 1 fits", done.stderr)

    def test_a_run_resumes_to_the_same_bytes(self):
        for flow in ({"initial.density": 1, "initial.inertia": "1 + (y > x)"},
                     {"initial.density": "x < 0.4"},
                     {"initial.density": "0.9*(x < 0.4)", "model.exponent": 1.4}):
            flow = {"model.potential": "9*y", **flow}
            self.command({**flow, "time.end": 0.4, "output.frames": 2}, "--overwrite")
            whole = (self.out / "final.csv").read_bytes()
            self.command({**flow, "time.end": 0.2, "output.frames": 1}, "--overwrite")
            self.command({**flow, "time.end": 0.4, "output.frames": 2}, "--resume")
            self.assertEqual((self.out / "final.csv").read_bytes(), whole)
            final = np.genfromtxt(self.out / "final.csv", delimiter=",", names=True)
            self.assertGreater(abs(vectors(final, "velocity_")).max(), 0.3)
