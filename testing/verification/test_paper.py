"""The paper's three tests: its tables, its energy bound, and the second-order integrator."""

import unittest

import numpy as np

from command import THOROUGH, Run, verify

SIZES = [64, 256, 1024, 4096] if THOROUGH else [64, 256, 1024]

# dX and dE at each size: as the paper prints them, and from a separate scalar model of the scheme.
PAPER = {
    "porous": [[4.71e-2, 2.78e-2, 1.55e-2, 8.24e-3], [1.66e-2, 9.39e-3, 5.11e-3, 2.72e-3]],
    "expansion": [[4.36e-2, 2.77e-2, 1.61e-2, 8.80e-3], [2.46e-2, 1.68e-2, 1.02e-2, 5.71e-3]],
    "rotation": [[7.28e-2, 3.76e-2, 1.92e-2, 9.84e-3], [3.00e-2, 1.59e-2, 8.16e-3, 4.28e-3]],
}
MODEL = {
    "expansion": [[3.66e-2, 2.44e-2, 1.50e-2, 8.6e-3], [1.88e-2, 1.33e-2, 8.39e-3, 4.86e-3]],
    "rotation": [[2.66e-2, 1.77e-2, 1.17e-2, 7.3e-3], [1.22e-2, 7.99e-3, 4.69e-3, 2.55e-3]],
}
TOLERANCE = 1e-10


class Tables(unittest.TestCase):
    def errors(self, name):
        table = verify(name, SIZES).T
        errors, paper = table[[3, 7]], np.array(PAPER[name])[:, :len(SIZES)]
        np.testing.assert_array_equal(table[[5, 9]], paper)
        np.testing.assert_allclose(table[[4, 8], 1:], -np.diff(np.log2(errors)), atol=0.02)
        return errors, paper

    def test_porous_medium(self):
        errors, paper = self.errors("porous")
        np.testing.assert_array_less(errors[0], 1.2 * paper[0])
        np.testing.assert_allclose(errors[1], paper[1], rtol=0.02)

    def test_euler_flows(self):
        for name, model in MODEL.items():
            with self.subTest(name):
                errors, paper = self.errors(name)
                np.testing.assert_array_less(errors, paper)
                np.testing.assert_allclose(errors, np.array(model)[:, :len(SIZES)], rtol=0.1)


class Brenier(unittest.TestCase):
    def check(self, name, particles, step):
        with self.subTest(name=name, step=step):
            run = Run(name, {"scheme.integrator": "brenier", "scheme.time_step": step,
                             "scheme.tolerance": TOLERANCE, "initial.particles": particles,
                             "output.frames": 0})
            energy = run.diagnostics["total_energy"]
            self.assertLess(np.diff(energy).max(), TOLERANCE * np.abs(energy).max())
            self.assertLess(energy[-1], energy[0])

    def test_energy_never_rises_at_any_step(self):
        for name in PAPER:
            for step in (0.001, 0.02, 0.3, 10):
                self.check(name, 200, step)

    def test_energy_never_rises_with_walls_terrain_or_other_laws(self):
        for name, steps in (("pillars", (0.01, 0.5)), ("lake", (0.02, 1)), ("vortex", (0.05, 2)),
                            ("crowd", (0.05, 2)), ("fokker_planck", (0.02, 1))):
            for step in steps:
                self.check(name, 200, step)

    def test_energy_never_rises_in_3d(self):
        for name, steps in (("expansion_3d", (0.02, 0.25)), ("barenblatt_3d", (0.3, 4)),
                            ("heat_3d", (0.002, 0.02))):
            for step in steps:
                self.check(name, 150, step)


class SecondOrder(unittest.TestCase):
    SETTINGS = {"scheme.integrator": "second-order", "model.viscosity": 0, "output.frames": 0,
                "initial.particles": 4096, "scheme.epsilon": "1/64", "scheme.time_step": "auto"}

    def test_expansion_in_twenty_steps(self):
        run = Run("expansion", self.SETTINGS)
        energy = run.diagnostics["total_energy"]
        self.assertLessEqual(run.diagnostics["step"][-1], 20)
        self.assertLess(run.flow_error(2), 8.8e-3)
        self.assertLess(abs(energy[-1] / energy[0] - 1), 1e-4)
        # On the way Verlet's energy swings by about (step x rate of expansion)^2 / 12.
        self.assertLess(np.abs(energy / energy[0] - 1).max(), (0.06 * 2) ** 2 / 12)

    def test_porous_medium_in_150_steps(self):
        run = Run("porous", self.SETTINGS)
        self.assertLessEqual(run.diagnostics["step"][-1], 150)
        self.assertLess(run.flow_error(2), 1e-2)
