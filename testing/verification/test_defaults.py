"""Still water, small waves, shorelines and slow flows, with no setting of the scheme."""

import unittest

import numpy as np

from command import THOROUGH, Run, vectors, verify

G = 9.81
SQUARE = "box = 0 1 0 1"


def tank(domain, density, end, particles, model="gravity = 9.81", initial=""):
    return Run(f"[model]\n{model}\n[domain]\n{domain}\n[initial]\ndensity = {density}\n{initial}\n"
               f"particles = {particles}\n[time]\nend = {end}\n[output]\nframes = 0\n")


def wave_error(run, height):
    """Of the surface over a depth of 1, as a share of the exact wave."""
    final = run.final
    exact = height(vectors(final, "barycenter_"))
    return final["volume"] @ abs(final["density"] - 1 - exact) / (final["volume"] @ abs(exact))


class StillWater(unittest.TestCase):
    def test_it_stays_still(self):
        for domain, model, density in (
                (SQUARE, "gravity = 1\nbed = 1.5*exp(-20*((x - 0.4)^2 + (y - 0.5)^2))",
                 "max(0, 1 - bed)"),
                ("polygon = 0 0, 2 0.3, 0.8 1.5\nholes = circle(0.9, 0.6, 0.2)",
                 "gravity = 1\nbed = x*y", "max(0, 1 - bed)"),
                (SQUARE + " 0 1", "potential = 2*z + sin(3*x)/2", "max(0, 1 - z - sin(3*x)/4)"),
                (SQUARE, "exponent = 1\npotential = 3*y", "exp(-3*y)"),
                (SQUARE, "energy = rho^3/2\npotential = 1.5*x", "sqrt(1.2 - x)")):
            with self.subTest(model):
                speeds = vectors(tank(domain, density, 2, 1200, model).final, "velocity_")
                self.assertLess(abs(speeds).max(), 1e-5)


class SmallWaves(unittest.TestCase):
    def test_a_standing_wave_turns_over(self):
        turned = "polygon = 0 0, 0.8 0.6, 0.2 1.4, -0.6 0.8"
        for domain, along, particles in ((SQUARE, [1, 0], 2500), (turned, [0.8, 0.6], 2500),
                                         ("box = 0 0.3 0 0.3 0 1", [0, 0, 1], 2500)):
            with self.subTest(domain):
                phase = " + ".join(f"{k}*{axis}" for k, axis in zip(along, "xyz"))
                run = tank(domain, f"1 + 1e-3*cos(pi*({phase}))", 1, particles, "coefficient = 0.5")
                self.assertLess(wave_error(run, lambda x: -1e-3 * np.cos(np.pi * x @ along)), 0.05)

    def test_a_tilt_a_push_and_a_step_follow_d_alembert(self):
        """These have no divergence but at a wall, or at one place."""
        def mirrored(x):
            return abs((x + 1) % 2 - 1)

        for density, speed, limit, exact in (
                ("1 + 1e-3*(x - 0.5)", 0, 0.03,
                 lambda x: (mirrored(x - 0.2) + mirrored(x + 0.2) - 1) / 2),
                ("1", 1e-3, 0.35, lambda x: 1.0 * (x > 0.8) - (x < 0.2)),
                ("1 + 1e-3*(x < 0.5)", 0, 0.1, lambda x: 0.5 * (x < 0.7) + 0.5 * (x < 0.3))):
            with self.subTest(density):
                run = tank("box = 0 1 0 0.25", density, 0.2, 2500, "gravity = 1",
                           f"velocity_x = {speed}")
                self.assertLess(wave_error(run, lambda x: 1e-3 * exact(x[:, 0])), limit)
                middle = abs(run.final["barycenter_x"] - 0.5) < 0.05
                miss = run.final["density"] - 1 - 1e-3 * exact(run.final["barycenter_x"])
                self.assertLess(abs(miss[middle]).max(), 1.5e-4)

    def test_the_ocean_carries_a_wave_of_one_metre(self):
        run = Run("ocean", {"output.frames": 0})

        def hump(x):
            return np.exp(-((x - 150e3) / 30e3)**2)

        def surface(table):
            return table["density"] - 4000

        deep = run.initial["x"] < 290e3
        x, way = run.final["barycenter_x"], 400 * np.sqrt(G * 4000)
        exact = (hump(x - way) + hump(x + way)) / 2 - hump(run.initial["barycenter_x"])
        miss = surface(run.final) - surface(run.initial) - exact
        self.assertLess(abs(miss[deep]).sum(), 0.05 * abs(exact[deep]).sum())

    def test_a_wave_runs_up_the_beach(self):
        height = -Run("beach", {"output.frames": 0}).final["barycenter_x"].min() / 19.85
        self.assertAlmostEqual(height / (2.831 * 19.85**0.5 * 0.019**1.25), 1, delta=0.1)


class SlowFlows(unittest.TestCase):
    def test_a_vortex_keeps_its_energy_however_fast_sound_is(self):
        for mach in (0.3, 0.03, 1e-4):
            with self.subTest(mach):
                energy = Run("gresho", {"constants.mach": mach}).diagnostics["kinetic_energy"]
                self.assertGreater(energy[-1], 0.95 * energy[0])
                self.assertLess(len(energy), 70)

    def test_sound_keeps_its_speed(self):
        final = Run("sound").final
        mode = final["density"] @ (final["volume"] * np.exp(-2j * np.pi * final["barycenter_x"]))
        self.assertAlmostEqual(np.angle(1j * mode) / (2 * np.pi), 0, delta=0.01)

    def test_steps_grow_as_a_spread_slows(self):
        (_, _, steps, error, _), = verify("long_spread", [2000])
        self.assertLess(steps, 200)
        self.assertLess(error, 0.01)

    def test_friction_stops_a_push_before_the_steps_grow(self):
        """A damped mode: x'' + 20 x' + pi^2 x = 0."""
        run = tank("box = 0 1 0 0.5", "1", 1, 1000, "gravity = 1\nfriction = 20",
                   "velocity_x = 0.1*sin(pi*x)")
        slow, fast = np.roots([1, 20, np.pi**2])[::-1]
        height = -0.1 * np.pi * (np.exp(slow) - np.exp(fast)) / (slow - fast)
        self.assertLess(wave_error(run, lambda x: height * np.cos(np.pi * x[:, 0])), 0.05)


class Cliffs(unittest.TestCase):
    def test_a_cliff_of_any_law_falls_at_once(self):
        """Behind a rarefaction the pressure at the wall stays, and it alone gives momentum."""
        for exponent in (1, 1.4, 2, 3, 7):
            with self.subTest(exponent):
                time = 0.5 / exponent**0.5
                run = tank("box = 0 9 0 0.2", "x < 1", time, 1000, f"exponent = {exponent}")
                self.assertAlmostEqual(run.diagnostics["momentum_x"][-1] / (0.2 * time), 1,
                                       delta=0.02)

    def test_the_thin_layer_before_a_dam_keeps_its_depth(self):
        for depth in (0.1, 0.04):
            with self.subTest(depth):
                cells = tank("box = 0 10 0 1", f"x < 5 ? 1 : {depth}", 0.2, 4000).final
                self.assertAlmostEqual(np.median(cells["density"][cells["x"] > 8]) / depth, 1,
                                       delta=0.04)


class Placement(unittest.TestCase):
    def cells(self, domain, *lines):
        return tank(domain, "exp(-2*x)", 0, 2000, "exponent = 2", "\n".join(lines)).initial

    def test_cells_share_their_mass_or_their_size(self):
        for domain in (SQUARE, SQUARE + " 0 1"):
            for placement, column in (("equal-mass", "mass"), ("equal-size", "volume")):
                with self.subTest(placement, domain=domain):
                    cells = self.cells(domain, f"placement = {placement}")
                    left = cells["x"] < 0.5
                    self.assertAlmostEqual(cells[column][left].mean() / cells[column][~left].mean(),
                                           1, delta=0.1)
                    self.assertAlmostEqual(cells["mass"].sum(), (1 - np.exp(-2)) / 2, 3)

    def test_spacing_refines_a_region(self):
        for dimension, domain in ((2, SQUARE), (3, SQUARE + " 0 1")):
            for placement in ("equal-mass", "equal-size"):
                with self.subTest(placement, dimension=dimension):
                    y = self.cells(domain, f"placement = {placement}",
                                   "spacing = y < 0.5 ? 0.5 : 1")["y"]
                    self.assertAlmostEqual((y < 0.5).sum() / (y > 0.5).sum() / 2**dimension, 1,
                                           delta=0.25)


class AnyCase(unittest.TestCase):
    def test_seeded_cases_end_in_few_steps_and_gain_no_energy(self):
        random = np.random.default_rng(7)
        for _ in range(60 if THOROUGH else 20):
            domain, law, potential, density, speed, kind, particles = map(random.choice, (
                [SQUARE, SQUARE + "\nperiodic = y", SQUARE + " 0 1\nperiodic = y z",
                 "polygon = 0 0, 1 0.2, 0.4 1", SQUARE + "\nholes = circle(0.6, 0.5, 0.2, 9)"],
                ["exponent = 1", "exponent = 1.4", "exponent = 2", "exponent = 3"],
                ["0", "x/2", "abs(x - 0.5)", "(x - 0.5)^2"],
                ["1", "1 + x/10", "1 + y", "x < 0.5", "max(0, 1 - 2*x)", "exp(-8*x^2)"],
                ["0", "0.3", "sin(2*pi*y)/3"],
                ["friction = 0", "friction = 20", "flow = gradient"], [3, 12, 300]))
            with self.subTest(f"{domain} {law} {potential} {density} {speed} {kind} {particles}"):
                run = tank(domain, density, 0.03 if "flow" in kind else 0.3, particles,
                           f"{law}\npotential = {potential}\n{kind}", f"velocity_x = {speed}")
                energy, mass = run.diagnostics["total_energy"], run.diagnostics["mass"]
                self.assertLess(len(energy), 100)
                self.assertEqual(np.ptp(mass), 0)
                if particles > 100:
                    self.assertLess(energy.max() - energy[0], 0.01 * mass[0])
