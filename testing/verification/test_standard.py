"""The standard cases, with their default settings."""

import unittest

import numpy as np

from command import CASES, Run, barolag, thorough, vectors
from exact import Solution, bore_place


@thorough
class ShallowWater(unittest.TestCase):
    def check_depth(self, name, limit):
        run = Run(name)
        self.assertEqual(len(run.final), 10000)
        self.assertLess(run.density_error(Solution(name).density), limit)
        return run

    def test_ritter(self):
        self.check_depth("ritter", 0.009)

    def test_stoker(self):
        final = self.check_depth("stoker", 0.009).final
        front = bore_place(6)
        x, risen = final["barycenter_x"], final["density"] > 0.00177
        np.testing.assert_allclose([x[risen].max(), x[~risen].min()], front, rtol=0.02)

    def test_thacker_planar(self):
        self.check_depth("thacker_planar", 0.0043)

    def test_thacker_radial(self):
        self.check_depth("thacker_radial", 0.0038)


class Laws(unittest.TestCase):
    def test_an_energy_formula_matches_its_exponent(self):
        for name, exponent, energy in (("expansion", 2, "rho^2"), ("porous", 2, "rho^2"),
                                       ("expansion", 1.4, "rho^1.4/0.4")):
            with self.subTest(name=name, energy=energy):
                common = {"initial.particles": 200, "scheme.tolerance": 1e-10,
                          "scheme.integrator": "second-order", "scheme.time_step": "auto"}
                power = Run(name, {**common, "model.exponent": exponent})
                formula = Run(name, {**common, "model.energy": energy, "model.exponent": "",
                                     "model.coefficient": ""})
                np.testing.assert_allclose(vectors(formula.final), vectors(power.final), atol=1e-7)
                np.testing.assert_allclose(formula.final["weight"], power.final["weight"], 1e-7)
                np.testing.assert_allclose(formula.diagnostics["total_energy"],
                                           power.diagnostics["total_energy"], 1e-7)


class Examples(unittest.TestCase):
    def test_the_gallery_runs_to_its_end(self):
        verified = set(barolag("verify", "--help").stdout.split())
        gallery = sorted({path.stem for path in CASES.glob("*.ini")} - verified)
        self.assertGreaterEqual(len(gallery), 7)
        for name in gallery:
            with self.subTest(name):
                run = Run(name, {"initial.particles": 400, "output.frames": 0})
                if run.diagnostics["epsilon"][-1] > 0:
                    self.assertLess(run.diagnostics["mass_error"].max(), 1e-8)
                else:  # fixed cells have no projection
                    self.assertLess(run.budget_error(), 1e-12)


class Command(unittest.TestCase):
    def test_bad_usage_names_the_value(self):
        for arguments in (["porus"], ["--fast"], ["--threads"], ["--threads", "two"],
                          ["--particles", "256,64"], ["--particles", "0"], ["--set", "epsilon"]):
            with self.subTest(arguments):
                self.assertIn(arguments[-1], barolag("verify", *arguments, status=2).stderr)

    def test_a_bad_setting_is_bad_input(self):
        done = barolag("verify", "heat", "--set", "model.exponent=-1", status=2)
        self.assertIn("model.exponent", done.stderr)

    def test_an_error_that_does_not_fall_fails(self):
        sizes = ",".join(map(str, range(30, 46)))  # too close for the trend to outweigh the noise
        self.assertIn("MISSED", barolag("verify", "stoker", "--particles", sizes, status=1).stdout)
