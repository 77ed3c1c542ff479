"""Tait's law beside a vacuum, against hydrostatics and the incompressible flow."""

import unittest

import numpy as np

import scores
from command import THOROUGH, CommandTest, Run, vectors

TANK = """[model]
energy = 1000*400/7*((rho/1000)^7/6 + 1)
potential = 9.81*y
[domain]
box = 0 1 0 1
[initial]
density = y < 0.5 ? 1000*(1 + 6*9.81*(0.5 - y)/400)^(1/6) : 0
particles = 400
[time]
end = 0.4
[output]
frames = 2
"""


class Flows(unittest.TestCase):
    def test_a_tank_stays_at_rest_and_is_compressed_by_its_weight(self):
        for change in {}, {"domain.height": "0 0.2"}, {"model.flow": "gradient"}:
            final = Run(TANK, change).final
            density = 1000 * (1 + 6 * 9.81 * (0.5 - final["barycenter_y"]) / 400) ** (1 / 6)
            pressure = 1000 * 400 / 7 * ((density / 1000) ** 7 - 1)
            self.assertLess(abs(final["density"] - density).mean(), 0.03 * (density - 1000).mean())
            self.assertLess(abs(final["pressure"] - pressure).mean(), 0.03 * pressure.mean())
            self.assertLess(abs(vectors(final, "velocity_")).max(), 0.05 * np.sqrt(9.81 * 0.5))

    def test_a_gauge_reads_the_weight_of_the_water_above_it(self):
        gauges = Run(TANK, {"output.gauges": "0.5 0.1, 1 0.3, 0.5 0.7"}).gauges[-3:]
        np.testing.assert_allclose(gauges["pressure"], 9810 * np.array([0.4, 0.2, 0]), atol=150)

    def test_the_pressure_does_not_ring_after_an_impact(self):
        """Lobovsky et al. (2014) measured 0.46 to 0.83."""
        for particles in (3200, 12800) if THOROUGH else (3200,):
            late = scores.late_pressures(Run((scores.FOLDER / "impact.ini").read_text(), {
                "initial.particles": particles, "output.channels": "none"}))
            self.assertGreater(late.min(), 0.3)
            self.assertLess(late.max(), 1)

    def test_a_stiff_column_collapses_as_an_incompressible_one(self):
        column = {"initial.density": "1000*(x < 0.3 && y < 0.6)", "time.end": 0.25}
        liquid = Run(TANK, {**column, "model.energy": "1e7*((rho/1000)^7/6 + 1)"})
        packed = Run(TANK, {**column, "model.energy": "", "model.max_density": 1000})
        for name in "kinetic_energy", "momentum_x":
            np.testing.assert_allclose(liquid.diagnostics[name][-1], packed.diagnostics[name][-1],
                                       rtol=0.02)

    def test_other_constants_change_nothing(self):
        for law, change in (("rho^2 + {}", {"initial.density": "x < 0.5"}),
                            ("rho^7/6 + {}", {"initial.density": "1 + x/99"})):
            plain, shifted = (Run(TANK, {**change, "model.energy": law.format(constant),
                                         "initial.particles": 30, "time.end": 0.01}).final
                              for constant in (0, 1))
            np.testing.assert_allclose(shifted["pressure"], plain["pressure"], rtol=1e-3)


class Command(CommandTest):
    TEXT = TANK

    def test_it_resumes_to_the_same_bytes_and_starts_from_its_particles(self):
        self.assertEqual(self.command({}, "--quiet").stderr, "")
        whole = (self.out / "final.csv").read_bytes()
        self.command({"time.end": 0.2, "output.frames": 1}, "--overwrite")
        self.command({}, "--resume")
        self.assertEqual((self.out / "final.csv").read_bytes(), whole)
        again = Run(TANK, {"initial.particle_file": self.out / "final.csv"}).final
        self.assertLess(again["barycenter_y"].max(), 0.51)

    def test_it_resumes_to_the_same_bytes_after_an_impact(self):
        column = {"initial.density": "1000*(x < 0.4 && y < 0.6)", "time.end": 0.8}
        self.command(column)
        whole = (self.out / "final.csv").read_bytes()
        self.command({**column, "time.end": 0.4, "output.frames": 1}, "--overwrite")
        self.command(column, "--resume")
        self.assertEqual((self.out / "final.csv").read_bytes(), whole)

    def test_what_it_cannot_follow_is_warned_of(self):
        for change, words in (
                ({"initial.density": "1100*(y < 0.5)"}, "will burst"),
                ({"model.max_density": 1100}, "will burst"),
                ({"initial.density": "(y < 0.5)*(1000 + 50*(x < 0.2))"}, "sound")):
            self.assertIn(words, self.command({**change, "time.end": 0}, "--overwrite").stderr)
