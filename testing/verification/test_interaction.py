"""model.interaction, against closed forms and plain sums."""

import tempfile
import unittest

import numpy as np

from command import CASES, CommandTest, Run, vectors

BLOB = ("[domain]\nbox = -3 3 -3 3\n[initial]\nparticles = 300\n"
        "density = max(0, 1 - (x - 0.3)^2 - 2*y^2)*(2 + x)\n[output]\nframes = 0\n")
RAIN = {"initial.density": "", "model.source": "(abs(x) < 1)*(t > 0.1)*(t < 0.5 ? 1 : -3)",
        "model.interaction": "-exp(-r)", "model.flow": "gradient"}


class Physics(unittest.TestCase):
    def test_a_spring_between_all_pairs_is_a_well_about_the_centre_of_mass(self):
        """For W = r^2/2 the drive is -M (x - centre), with every integrator."""
        for integrator in "corrected", "second-order", "brenier":
            common = {"scheme.integrator": integrator, "time.end": 0.3, "model.flow": "gradient",
                      "scheme.epsilon": 0.02, "scheme.time_step": 0.004, "initial.particles": 60}
            with self.subTest(integrator), tempfile.TemporaryDirectory() as folder:
                first = Run(BLOB, {**common, "time.end": 0}).initial
                mass, (x, y) = first["mass"].sum(), np.average(vectors(first), 0, first["mass"])
                np.savetxt(f"{folder}/p.csv", first[["x", "y", "mass"]], delimiter=",",
                           header="x,y,mass", comments="")
                common["initial.particle_file"] = f"{folder}/p.csv"
                del common["initial.particles"]
                pairs = Run(BLOB, {**common, "model.interaction": "r^2/2"})
                well = Run(BLOB, {**common,
                                  "model.potential": f"{mass}*((x - {x})^2 + (y - {y})^2)/2"})
                np.testing.assert_allclose(vectors(pairs.final), vectors(well.final), atol=1e-3)
                np.testing.assert_allclose(pairs.diagnostics["potential_energy"],
                                           well.diagnostics["potential_energy"], rtol=3e-3)

    def test_the_papers_integrator_keeps_the_force_beside_any_potential(self):
        plain, bumpy = (Run(BLOB, {"model.interaction": "log(r)", "scheme.integrator": "brenier",
                                   "initial.particles": 60, "time.end": 0.2, **more}).final
                        for more in ({}, {"model.potential": "1e-9*sin(x)"}))
        np.testing.assert_allclose(vectors(bumpy), vectors(plain), atol=1e-7)

    def test_momentum_and_energy_are_kept_and_the_energy_is_the_plain_sum(self):
        run = Run(BLOB, {"model.interaction": "-4*exp(-r)", "model.viscosity": 0,
                         "initial.velocity_y": 0.1})
        d, mass, x = run.diagnostics, run.final["mass"], vectors(run.final)
        plain = -2 * mass @ np.exp(-np.linalg.norm(x[:, None] - x, axis=2)) @ mass
        self.assertAlmostEqual(d["potential_energy"][-1] / plain, 1, delta=1e-3)
        self.assertLess(np.ptp(d["total_energy"]), 0.05 * np.ptp(d["potential_energy"]))
        np.testing.assert_allclose(d["momentum_x"], 0, atol=1e-13)
        np.testing.assert_allclose(d["momentum_y"], 0.1 * d["mass"], atol=1e-13)

    def test_a_quiet_start_keeps_the_force(self):
        """An even disc with W = log r falls in at pi rho r, until the rim's wave arrives."""
        final = Run(BLOB, {"initial.density": "x^2 + y^2 < 1", "model.coefficient": 0.05,
                           "model.interaction": "log(r)", "time.end": 0.02}).final
        inner = final[np.hypot(final["x"], final["y"]) < 0.4]
        np.testing.assert_allclose(vectors(inner, "velocity_"), -0.02 * np.pi * vectors(inner),
                                   atol=1e-3)

    def test_a_thin_swarm_stays_whole_as_it_spreads(self):
        # An even swarm stays even, and its density follows rho' = 2 rho (1 - pi rho).
        final = Run("swarm", {"initial.particles": 1500, "model.coefficient": 1e-3, "time.end": 1,
                              "output.frames": 0}).final
        np.testing.assert_allclose(np.median(final["density"]),
                                   1 / (np.pi + (2 - np.pi) * np.exp(-2)), rtol=0.02)

    def test_a_star_starts_at_rest(self):
        """In 2D, rho = J0(a r) with a^2 = pi/k. The series is that of J0(2 r)."""
        bessel = "1 - s + s^2/4 - s^3/36 + s^4/576 - s^5/14400".replace("s", "(x^2 + y^2)")
        run = Run(BLOB, {"initial.density": f"x^2 + y^2 < 1.5 ? max(0, {bessel}) : 0",
                         "model.coefficient": "pi/4", "model.interaction": "log(r)"})
        self.assertLess(run.diagnostics["kinetic_energy"].max(),
                        1e-3 * run.diagnostics["internal_energy"][0])
        self.assertGreater(np.ptp(run.initial["mass"]), run.initial["mass"].mean())


class Command(CommandTest):
    TEXT = BLOB

    def test_a_blow_up_ends_with_a_message_and_a_checkpoint(self):
        """The second moment would reach 0 at t = 1/2."""
        self.case = CASES / "keller_segel.ini"
        settings = {"constants.mass": "16*pi", "time.end": 1, "initial.particles": 300,
                    "output.frames": 0}
        for options in [], ["--resume"]:
            message = self.command(settings, "--threads", 1, *options, status=1).stderr
            self.assertRegex(message, r"at time 0\.[34].* blows up: .*model.interaction")
            self.assertIn("continues from the checkpoint", message)

    def test_bad_interactions_are_refused_before_anything_is_written(self):
        for settings, words in (({"model.interaction": "x*r"}, ['unknown name "x"']),
                                ({"model.interaction": "sqrt(1 - r)"}, ["nan", "r = 1.0"]),
                                ({**RAIN, "model.interaction": "log(r - 1)"}, ["finite"]),
                                ({"model.interaction": "r", "initial.inertia": 2}, ["inertia"])):
            with self.subTest(settings):
                message = self.command(settings, status=2).stderr
                for word in ["model.interaction", *words]:
                    self.assertIn(word, message)
                self.assertFalse((self.out / "diagnostics.csv").exists())

    def test_a_range_beyond_half_a_period_is_warned_of(self):
        for law, is_long in ("log(r)", True), ("-exp(-4*r)", False):
            done = self.command({"model.interaction": law, "domain.periodic": "x", "time.end": 0},
                                "--overwrite")
            self.assertEqual("half a period" in done.stderr, is_long)

    def test_threads_and_a_restart_change_no_bit(self):
        clumps = {"model.interaction": "log(r)", "initial.particles": 4100,
                  "initial.density": "max(0, 1 - x^2 - y^2) + 30*exp(-50*(x^2 + y^2))"}
        for settings, end in ((clumps, 1e-3), (RAIN, 1),
                              ({"model.interaction": "9*log(r)", "scheme.epsilon": 0.01}, 0.2)):
            with self.subTest(settings):
                whole = {**settings, "time.end": end, "output.frames": 2,
                         "output.channels": "none"}
                self.command(whole, "--overwrite", "--threads", 1)
                names = "final.csv", "diagnostics.csv"
                expected = [(self.out / name).read_bytes() for name in names]
                self.command({**whole, "time.end": end / 2, "output.frames": 1}, "--overwrite",
                             "--threads", 2)
                changed = self.command({**whole, "model.interaction": "r"}, "--resume", status=2)
                self.assertIn("model.interaction has changed", changed.stderr)
                self.command(whole, "--resume", "--threads", 2)
                self.assertEqual([(self.out / name).read_bytes() for name in names], expected)


if __name__ == "__main__":
    unittest.main()
