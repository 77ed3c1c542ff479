"""Steps in the bed, thin walls and strong shocks, with no setting of the scheme."""

import tempfile
import unittest
from pathlib import Path

import numpy as np

from command import Run, barolag, thorough, vectors

G = 9.81
LONG = "box = -2 2 0 1"
WALL = "0 0, 1.99 0, 1.99 2.9, 2.01 2.9, 2.01 0, 4 0, 4 3, 0 3"


def case(model, domain, density, end, particles=1500, initial=""):
    return (f"[model]\n{model}\n[domain]\n{domain}\n[initial]\ndensity = {density}\n{initial}\n"
            f"particles = {particles}\n[time]\nend = {end}\n[output]\nframes = 0\n")


def water(bed=0):
    return f"gravity = {G}\nbed = {bed}"


def mean_speed(table):
    return np.average(np.linalg.norm(vectors(table, "velocity_"), axis=1), weights=table["mass"])


def share(table, chosen):
    return table["mass"][chosen].sum() / table["mass"].sum()


def within(table, low, high):
    return table[(table["barycenter_x"] > low) & (table["barycenter_x"] < high)]


def mean_density(table):
    return table["mass"].sum() / table["volume"].sum()


def step_riemann(left, right, step, gravity):
    """The depth and speed on each side of a step, between a dam break's rarefaction and its bore.

    The flow over the step is subcritical, and keeps its flux and its head.
    """
    def states(depth):
        before = 2 * (np.sqrt(gravity * left) - np.sqrt(gravity * depth))
        head = depth + before**2 / (2 * gravity) - step
        after = max(np.roots([1, -head, 0, (depth * before)**2 / (2 * gravity)]).real)
        return (depth, before), (after, depth * before / after)

    for depth in np.linspace(left, left / 2, 4000):
        after, speed = states(depth)[1]
        if speed > (after - right) * np.sqrt(gravity / 2 * (1 / after + 1 / right)):
            return states(depth)
    raise ValueError("the flow over the step is not subcritical")


class Steps(unittest.TestCase):
    def test_a_lake_over_a_step_rests_in_twice_the_steps_of_a_flat_one(self):
        flat, stepped = (Run(case(water(bed), "box = -1 1 0 1", "1 - bed", 2, 4000))
                         for bed in (0, "x < 0 ? 0 : 0.5"))
        self.assertLess(mean_speed(stepped.final), 1e-5 * G**0.5)
        self.assertAlmostEqual(share(stepped.final, stepped.final["x"] < 0), 2 / 3, delta=0.005)
        self.assertAlmostEqual(stepped.final["mass"].sum(), 1.5, delta=0.001)
        self.assertLessEqual(stepped.diagnostics["step"][-1], 2 * flat.diagnostics["step"][-1])

    def test_other_steps_rest(self):
        for model, domain, density in (
                (water("x + y/2 < 0.3 ? 0 : 0.8"), LONG, "1 - bed"),
                (water("x^2 + (y - 0.5)^2 < 0.1 ? 25 : 0"), LONG, "max(0, 1 - bed)"),
                ("exponent = 1\npotential = 2*(x > 0)", LONG, "exp(-2*(x > 0))"),
                ("potential = x > 0", "box = -1 1 0 0.4 0 0.4", "1 - (x > 0)/2")):
            with self.subTest(model):
                self.assertLess(mean_speed(Run(case(model, domain, density, 1)).final), 5e-3)

    def test_a_fine_rough_grid_rests_and_holds(self):
        x = np.linspace(-2, 2, 1001)
        noise = np.random.default_rng(1).normal(0, 0.01, (251, x.size))
        with tempfile.TemporaryDirectory() as folder:
            grid = Path(folder) / "bed.asc"
            np.savetxt(grid, noise + 0.4 * (x < -1) + (abs(x) < 0.1), fmt="%.4f", comments="",
                       header="ncols 1001\nnrows 251\nxllcenter -2\nyllcenter 0\ncellsize 0.004")
            final = Run(case(water(f"grid({grid})"), LONG,
                             "x < 0 ? max(0, 0.8 - bed) : 0", 2)).final
        self.assertLess(mean_speed(final), 5e-3 * (0.8 * G)**0.5)
        self.assertLess(final["x"].max(), 0)
        self.assertAlmostEqual(final["mass"].sum(), 0.4 + 0.9 * 0.8, delta=0.03)

    def test_a_levee_of_any_width_and_angle_holds_a_wave(self):
        random = np.random.default_rng(2)
        for width, height in ((0.1, 1), (0.012, 1), (0.002, 1), (0.03, 40)):
            slant, shift = random.uniform(-1, 1), random.uniform(0, 0.1)
            across = f"(x + {slant}*(y - 0.5) - {shift})"
            with self.subTest(across):
                final = Run(case(water(f"abs{across} < {width} ? {height} : 0"), LONG,
                                 f"{across} < 0 ? max(0, 0.8 - bed) : 0", 2,
                                 initial="velocity_x = 0.15")).final
                self.assertLess((final["x"] + slant * (final["y"] - 0.5)).max(), shift)

    def test_a_low_levee_is_a_weir(self):
        """Critical flow on the crest, from a pool that the falling level has not yet crossed."""
        crest, depth, end = 0.5, 0.8, 1.2
        upstream = np.linspace(crest, depth, 10000)
        speed = 2 * ((G * depth)**0.5 - (G * upstream)**0.5)
        critical = G**0.5 * (2 / 3 * (upstream + speed**2 / (2 * G) - crest))**1.5
        flux = critical[np.argmin(abs(critical - speed * upstream))]
        final = Run(case(water(f"abs(x) < 0.1 ? {crest} : 0"), "box = -2 5 0 0.5",
                         f"x < -0.1 ? {depth} : 0", end, 3000)).final
        self.assertAlmostEqual(final["mass"][final["x"] > -0.1].sum() / (0.5 * flux * end), 1,
                               delta=0.07)

    def test_a_dam_breaks_over_a_step(self):
        for left, right, step in ((4, 1, 1), (2, 1.5, -0.5)):
            with self.subTest(step):
                final = Run(case(water(f"x < 0 ? 0 : {step}"), "box = -10 10 0 1",
                                 f"x < 0 ? {left} : {right}", 1, 3000)).final
                states = step_riemann(left, right, step, G)
                for (depth, speed), part in zip(states, ((-1.5, -0.5), (1, 3.5))):
                    cells = within(final, *part)
                    self.assertAlmostEqual(mean_density(cells) / depth, 1, delta=0.03)
                    self.assertAlmostEqual(cells["velocity_x"].mean() / speed, 1, delta=0.03)

    def test_an_even_film_starts_even(self):
        first = Run(case("flow = gradient\nexponent = 1\npotential = x > 0", LONG, 1, 1e-6)).initial
        self.assertAlmostEqual(first["mass"].sum(), 4, delta=1e-3)
        self.assertAlmostEqual(share(first, first["x"] < 0), 0.5, delta=0.004)


class Walls(unittest.TestCase):
    def test_nothing_passes_through(self):
        pool = "x < 2 && y < 1 ? 0.5 : 0"
        for model, domain, density in (
                (water(), f"polygon = {WALL}", pool),
                (water(), f"polygon = {WALL}", "y < 1 ? (x < 2 ? 0.5 : 0.05) : 0"),
                ("exponent = 1\ncoefficient = 4", f"polygon = {WALL}", pool),
                ("flow = gradient", f"polygon = {WALL}", pool),
                ("coefficient = 5", f"polygon = {WALL}\nheight = 0 0.6", pool),
                (water(), "box = 0 4 0 3\nperiodic = y\n"
                          "holes = 1.999 0.1, 2.001 0.1, 2.001 2.9, 1.999 2.9",
                 "x < 2 && abs(y - 1.5) < 0.3 ? 0.5 : 0")):
            with self.subTest(model + domain + density):
                run = Run(case(model, domain, density, 0.15, 1000))
                for name in ("x", "barycenter_x"):
                    np.testing.assert_array_equal(run.final[name] > 2, run.initial[name] > 2)
                if density == pool:
                    self.assertLess(run.final["x"].max(), 2)

    def test_a_slanted_blade_holds_two_levels(self):
        blade = "box = 0 2 0 1\nholes = 0.7 1e-6, 0.701 1e-6, 1.301 0.999999, 1.3 0.999999"
        run = Run(case(water(), blade, "x < 0.7005 + 0.6*y ? 1 : 0.4", 0.5))
        sides = [table["barycenter_x"] < 0.7005 + 0.6 * table["barycenter_y"]
                 for table in (run.initial, run.final)]
        np.testing.assert_array_equal(*sides)
        self.assertAlmostEqual(mean_density(run.final[sides[1]]), 1, delta=0.01)
        self.assertAlmostEqual(mean_density(run.final[~sides[1]]), 0.4, delta=0.01)

    def test_water_goes_round_a_tip_and_through_a_gap(self):
        """Both sides end level."""
        for gap in (0.5, 0.08):
            with self.subTest(gap):
                wall = f"0 0, 0.499 0, 0.499 {1 - gap}, 0.501 {1 - gap}, 0.501 0, 1 0, 1 1, 0 1"
                final = Run(case(water() + "\nfriction = 3", f"polygon = {wall}",
                                 "x < 0.5 ? 1 : 0.5", 4, 600)).final
                self.assertAlmostEqual(share(final, final["barycenter_x"] < 0.5), 0.5, delta=0.03)

    def test_a_periodic_channel_flows_past_a_cylinder(self):
        channel = "box = 0 2 0 1\nperiodic = x\nholes = circle(1, 0.5, 0.15)"
        run = Run(case("coefficient = 5", channel, 1, 1, initial="velocity_x = 0.5"))
        self.assertAlmostEqual(run.final["volume"].sum(), 2 - np.pi * 0.15**2, delta=0.002)
        self.assertGreater(np.hypot(run.final["x"] - 1, run.final["y"] - 0.5).min(), 0.15)
        self.assertTrue(0.35 < run.final["velocity_x"].mean() < 0.5)


class Shocks(unittest.TestCase):
    def assert_stopped(self, run, speed, density, *others):
        """Mass gives the shock's speed."""
        reach = speed / (density - 1) * run.diagnostics["time"][-1] / 2
        behind = np.concatenate([within(one.final, -reach, reach) for one in (run, *others)])
        self.assertAlmostEqual(np.median(behind["density"]) / density, 1, delta=0.05)
        self.assertLess(mean_speed(behind), 0.03 * speed)
        for one in run, *others:
            self.assertLessEqual(np.diff(one.diagnostics["total_energy"]).max(), 0)

    def test_isothermal_streams_collide(self):
        for mach in (2, 5, 20):
            with self.subTest(mach):
                text = case("exponent = 1", "box = -1 1 0 0.025", 1, 0.5 / mach, 1000,
                            f"velocity_x = x < 0 ? {mach} : -{mach}")
                # At Mach 20 the layer is chaotic, and its density is 0.97 +- 0.02 of the exact one.
                run, *others = (Run(text, {"initial.seed": seed})
                                for seed in range(4 if mach == 20 else 1))
                self.assert_stopped(run, mach, 1 + 2 * mach / ((mach**2 + 4)**0.5 - mach), *others)

    def test_water_hits_a_wall_at_froude_8(self):
        depth = max(np.roots([1, -1, -1 - 2 * 8**2, 1]))
        run = Run(case("gravity = 1", "box = -1 0 0 0.05", 1, 0.07, initial="velocity_x = 8"))
        self.assert_stopped(run, 8, depth)

    def test_an_implosion_stays_round(self):
        run = Run(case("exponent = 1", "box = -1 1 -1 1", "x^2 + y^2 < 0.8", 0.15, 2000,
                       "velocity_x = -3*x/sqrt(x^2 + y^2)\nvelocity_y = -3*y/sqrt(x^2 + y^2)"))
        core = run.final[run.final["density"] > 10]
        place = core["x"] + 1j * core["y"]
        self.assertGreater(len(core), 300)
        for mode in range(1, 7):
            lobes = np.sum(abs(place) * (place / abs(place))**mode) / np.sum(abs(place))
            self.assertLess(abs(lobes), 0.05)
        self.assertLessEqual(np.diff(run.diagnostics["total_energy"]).max(), 0)


class Together(unittest.TestCase):
    @thorough
    def test_threads_and_a_restart_change_no_bit(self):
        text = case(water("x < 1 ? 0 : y < 0.3 ? 30 : 0.2"), f"polygon = {WALL}",
                    "y < 2 ? max(0, (x < 2 ? 0.6 : 0.3) - bed) : 0", 0.06, 9000,
                    "velocity_x = x < 1.5 ? 4 : 0")
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "case.ini").write_text(text.replace("frames = 0", "frames = 2"))

            def run(output, *options):
                barolag("run", folder / "case.ini", "--output", folder / output, "--quiet",
                        *options)
                return (folder / output / "final.csv").read_bytes()

            whole = run("whole", "--threads", 1)
            run("parts", "--threads", 2, "--set", "time.end=0.03", "--set", "output.frames=1")
            self.assertTrue(run("parts", "--threads", 2, "--resume") == whole)


if __name__ == "__main__":
    unittest.main()
