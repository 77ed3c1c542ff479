"""The finite volumes, against closed forms. doc/method/finite-volumes.md has the figures."""

import math
import unittest

import numpy as np

import random_floods
import scores
from command import THOROUGH, CommandTest, Run, vectors

G = 9.81
ROUGH = "0.4*sin(x/7)*cos(y/5) + 0.2*sin(x/1.3 + y/0.9) + 0.5*(hypot(x - 30, y - 20) < 4)"


def flood(box, end, cells, **settings):
    """A double underscore in a name stands for the dot."""
    text = (f"[model]\ngravity = {G}\n[domain]\nbox = {box}\n[initial]\nparticles = {cells}\n"
            f"[scheme]\nintegrator = finite-volume\n[time]\nend = {end}\n[output]\nframes = 0\n")
    return Run(text, {name.replace("__", "."): value for name, value in settings.items()})


def top_speed(run):
    return np.linalg.norm(vectors(run.final, "velocity_"), axis=1).max()


def last(table, column, **where):
    (name, value), = where.items()
    return table[table[name] == value][column][-1]


class Test(unittest.TestCase):
    def assert_within(self, share, found, expected):
        np.testing.assert_allclose(found, expected, rtol=share)


class StatedAnswers(Test):
    def test_the_cases_of_the_scoreboard(self):
        bounds = {"showers": 1e-6, "manhole": 1e-3, "hydrograph": 1e-6,
                  "rain_valley": 0.03, "uplift": 0.05, "two_basins": 0.01, "shelf": 0.15,
                  "tide_at_rest": 1e-9, "scour_hole": 1e-12, "sea_and_dam": 1e-12}
        for name, bound in bounds.items():
            sizes, error, settings = scores.CASES[name]
            with self.subTest(name):
                run = Run((scores.FOLDER / f"{name}.ini").read_text(), {
                    **settings, "scheme.integrator": "finite-volume", "output.frames": 0,
                    "initial.particles": sizes[1]})
                self.assertLess(error(run), bound)
                self.assertLess(run.budget_error(), 1e-12)
                self.assertEqual(run.warnings, [])

    def test_rain_on_a_field_with_a_pond(self):
        run = Run((scores.FOLDER / "pond_and_rain.ini").read_text())
        self.assert_within(1e-6, np.ptp(run.diagnostics["mass"]), 10000)
        self.assertIn("ponds or ditches", run.warnings[0])


class Rest(Test):
    def test_a_lake_with_islands_behind_any_boundary(self):
        for side in "wall", "open", "level(0.1)", "wave(0)", "discharge(0)", "inflow(0)":
            for seed in 0, 1:
                with self.subTest(side, seed=seed):
                    run = flood("0 60 0 40", 300, 500, model__bed=ROUGH, initial__seed=seed,
                                initial__density="max(0, 0.1 - bed)", boundary__xmin=side,
                                domain__holes="circle(12, 12, 5)", output__gauges="33 3")
                    self.assertLess(top_speed(run), 1e-8)
                    self.assertLess(abs(run.gauges["surface"] - 0.1).max(), 1e-8)

    def test_a_ripple_among_islands_does_not_grow(self):
        for side in "wall", "level(0.1)":
            for seed in 1, 3:
                run = flood("0 60 0 40", 600, 1500, model__bed=ROUGH, initial__seed=seed,
                            initial__density="max(0, 0.1 - bed)", boundary__ymax=side,
                            initial__velocity_x="1e-6*sin(x + y)")
                energy = run.diagnostics["kinetic_energy"]
                self.assertLess(energy[-1], energy[0])

    def test_waves_in_a_flat_basin_die_away_where_the_spans_differ(self):
        run = flood("0 100 0 100", 25000, 400, initial__density=1,
                    initial__velocity_x="0.01*sin(x/9 + y/7)")
        self.assertLess(top_speed(run), 1e-4)

    def test_a_lake_high_on_a_map(self):
        run = flood("5e5 500060 5e6 5000040", 300, 500, model__bed=f"2500 + {ROUGH}",
                    initial__density="max(0, 2500.1 - bed)", boundary__ymax="level(2500.1)")
        self.assertLess(top_speed(run), 1e-8)


class Order(Test):
    def test_a_steady_vortex_converges_at_second_order(self):
        """The depth's slope balances the centrifugal force, while the stream carries both."""
        def error(cells):
            bell = "exp(-(x^2 + y^2)/2)"
            final = flood("-5 5 -5 5", 5, cells, domain__periodic="x y",
                          initial__density=f"1 - {bell}^2/(2*{G})", initial__velocity_y=f"x*{bell}",
                          initial__velocity_x=f"2 - y*{bell}").final
            depth = 1 - np.exp(-(vectors(final, "barycenter_")**2).sum(1)) / (2 * G)
            return abs(final["density"] - depth).mean()

        self.assertGreater(math.log2(error(2500) / error(10000)), 1.8)

    def test_momentum_is_conserved_on_flat_ground(self):
        run = flood("0 4 0 3", 2, 900, domain__periodic="x y", initial__velocity_x=0.5,
                    initial__density="1 + (hypot(x - 1, y - 1) < 0.6)", initial__seed=1)
        self.assert_within(1e-6, run.diagnostics["momentum_x"], run.diagnostics["momentum_x"][0])


class Forces(Test):
    def test_an_endless_slope_reaches_mannings_speed(self):
        for depth, slope in (2, 0.001), (0.01, 0.1):
            run = flood("0 100 0 50", 3000, 200, domain__periodic="x", model__bed=f"-{slope}*x",
                        model__manning=0.04, initial__density=depth)
            self.assert_within(2e-3, run.final["velocity_x"], depth**(2 / 3) * slope**0.5 / 0.04)

    def test_a_current_turns_with_the_earth_and_slows(self):
        run = flood("0 1e4 0 1e4", 1e4, 100, domain__periodic="x y", model__coriolis=1e-4,
                    model__friction=5e-5, initial__density=10, initial__velocity_x=1)
        self.assert_within(1e-4, vectors(run.final, "velocity_").mean(0),
                           math.exp(-0.5) * np.array([math.cos(1), -math.sin(1)]))

    def test_a_potential_tilts_the_surface(self):
        run = flood("0 100 0 20", 1500, 300, model__potential="-0.01*x", model__friction=0.05,
                    initial__density=2)
        self.assert_within(1e-3, run.final["density"],
                           2 + 0.01 / G * (run.final["barycenter_x"] - 50))

    def test_rain_on_a_plane_rises_as_a_kinematic_wave(self):
        rain, n, slope = 0.05 / 3600, 0.03, 0.05
        run = flood("0 200 0 40", 1200, 800, model__bed=f"-{slope}*x", model__manning=n,
                    model__source=rain, boundary__xmax="open")
        out = run.boundaries[run.boundaries["boundary"] == "xmax"]
        exact = 40 * np.minimum(200 * rain, slope**0.5 / n * (rain * out["time"])**(5 / 3))
        self.assertLess(abs(out["rate"] + exact).mean(), 0.03 * exact.max())


class Terrain(Test):
    def test_a_ditch_far_narrower_than_a_cell_runs_at_its_own_depth(self):
        """Its sides slope at 1 in 2, and the cells are 20 m wide."""
        places = 150, 220, 300, 370, 450
        for turn in 0, 0.05, 0.2:
            across = f"abs(y - 47 - {turn}*x)/{math.hypot(1, turn)}"
            run = flood("0 600 0 180", 4000, 270, model__manning=0.03, boundary__xmax="open",
                        model__bed=f"min(3, {across}/2) - 0.002*x", boundary__xmin="inflow(5)",
                        output__sections="400 0, 400 180",
                        output__gauges=", ".join(f"{x} {47 + x * turn}" for x in places))
            # Q = sqrt(S)/n times the integral of depth^(5/3) across.
            depth = (5 * 0.03 / (0.002 / math.hypot(1, turn))**0.5 / 1.5)**(3 / 8)
            self.assert_within(0.08, run.gauges["density"][-len(places):].mean(), depth)
            self.assert_within(0.01, run.sections["discharge"][-1], 5)

    def levee(self, turn, level, end):
        """It is 2 m thick and 2 m high, among cells of 10 m."""
        across = f"(x - 101 - {turn}*(y - 50))/{math.hypot(1, turn)}"
        return flood("0 200 0 100", end, 200, model__bed=f"2*(abs({across}) < 1)",
                     initial__density=f"max(0, {level} - bed)*({across} < 0)",
                     boundary__xmin=f"level({level})", boundary__xmax="open")

    def test_a_thin_levee_holds_at_any_angle(self):
        for turn in 0, 0.2, 0.5, 1:
            with self.subTest(turn):
                run = self.levee(turn, 1.8, 600)
                self.assertEqual(last(run.boundaries, "total", boundary="xmax"), 0)
                self.assertLess(top_speed(run), 1e-8)

    def test_and_spills_as_a_weir(self):
        for turn in 0, 0.2, 0.5, 1:
            with self.subTest(turn):
                weir = 100 * math.hypot(1, turn) * G**0.5 * (2 / 3 * 0.4)**1.5
                rows = self.levee(turn, 2.4, 900).boundaries
                rates = rows["rate"][(rows["boundary"] == "xmax") & (rows["time"] > 600)]
                self.assert_within(0.2, -rates.mean(), weir)


class Structures(Test):
    def test_a_full_culvert_drains_one_basin_into_another(self):
        """With 1.5 velocity heads lost, the root of the levels' difference falls steadily."""
        run = flood("0 100 0 40", 600, 400, domain__holes="49 0, 51 0, 51 40, 49 40",
                    initial__density="x < 50 ? 4 : 2", model__culverts="45 20, 55 20, 0.8, 0.5",
                    model__friction=0.05, tracers__salt="x < 50")
        left, area = run.final["x"] < 50, 49 * 40
        difference = (run.final["mass"][left].sum() - run.final["mass"][~left].sum()) / area
        self.assert_within(0.02, difference,
                           (2**0.5 - 0.4 * (2 * G / 1.5)**0.5 / area * 600)**2)
        self.assert_within(1e-12, run.final["mass"] @ run.final["salt"],
                           run.initial["mass"] @ run.initial["salt"])

    def test_sections_count_from_left_to_right(self):
        run = flood("0 100 0 20", 50, 500, initial__density=1, initial__velocity_x=0.5,
                    domain__periodic="x",
                    output__sections="30 0, 30 20 | 70 20, 50 9, 60 0 | 10 10, 90 10")
        totals = [last(run.sections, "total", section=k) for k in range(3)]
        np.testing.assert_allclose(totals, [500, -500, 0], atol=1e-3)


class Boundaries(Test):
    def test_a_wave_comes_in_and_leaves(self):
        run = flood("0 1000 0 50", 260, 4000, initial__density=10, boundary__xmax="open",
                    boundary__xmin="wave(0.01*exp(-((t - 40)/12)^2))", output__gauges="500 25")
        rise, time = run.gauges["surface"] - 10, run.gauges["time"]
        exact = 0.01 * np.exp(-((time - 40 - 500 / math.sqrt(10 * G)) / 12)**2)
        self.assertLess(abs(rise - exact).max(), 2e-4)

    def test_a_slow_tide_fills_and_empties_a_dry_bay(self):
        run = flood("0 60 0 40", 40000, 150, model__bed=f"x/30 + ({ROUGH})/9", model__manning=0.03,
                    boundary__xmin="level(1 - 1.5*cos(2*pi*t/40000))", output__gauges="20 20")
        wet = run.gauges["density"] > 0.2
        self.assertGreater(wet.mean(), 0.3)
        tide = 1 - 1.5 * np.cos(2 * np.pi * run.gauges["time"] / 40000)
        self.assertLess(abs(run.gauges["surface"] - tide)[wet].max(), 0.01)
        self.assertLess(run.diagnostics["mass"][-1], 0.01 * run.diagnostics["mass"].max())


class Tracers(Test):
    def test_a_patch_goes_round_with_the_stream(self):
        def error(cells):
            final = flood("0 1 0 1", 1, cells, domain__periodic="x y", initial__density=0.1,
                          initial__velocity_x=1, initial__velocity_y=-1,
                          tracers__dye="sin(2*pi*x)").final
            return abs(final["dye"] - np.sin(2 * np.pi * final["barycenter_x"])).mean()

        coarse, fine = error(900), error(3600)
        self.assertLess(fine, min(0.01, coarse / 3))


class Choice(CommandTest):
    TEXT = (f"[model]\ngravity = {G}\n[domain]\nbox = 0 10 0 4\n[initial]\ndensity = 1\n"
            "particles = 200\n[time]\nend = 0.01\n[output]\nchannels = none\n")

    def test_auto_takes_the_volumes_for_water_that_comes_or_goes(self):
        river = {"boundary.xmin": "discharge(1)"}
        for settings, scheme in (({}, "corrected"), ({"model.source": "0*x"}, "corrected"),
                                 (river, "finite-volume"), ({"model.source": 1}, "finite-volume"),
                                 ({"output.sections": "5 0, 5 4"}, "finite-volume"),
                                 ({**river, "scheme.time_step": 0.01}, "second-order"),
                                 ({**river, "scheme.epsilon": 0.01}, "second-order"),
                                 ({**river, "model.interaction": "r^2"}, "corrected"),
                                 ({**river, "model.gravity": ""}, "corrected")):
            with self.subTest(settings):
                self.assertIn(f", {scheme}, t = ", self.command(settings, "--overwrite").stdout)

    def test_what_cannot_be_is_refused_by_name(self):
        volumes = {"scheme.integrator": "finite-volume"}
        for settings, words in (
                ({**volumes, "model.gravity": ""}, "without model.gravity"),
                ({**volumes, "scheme.epsilon": 1}, "scheme.epsilon.*only the particles"),
                ({"boundary.xmin": "inflow(1)", "scheme.integrator": "brenier"},
                 "boundary.xmin.*needs scheme.integrator = finite-volume"),
                ({"model.culverts": "1 1, 9 1, 1"}, 'culvert 0 is "1 1, 9 1, 1"'),
                ({"model.culverts": "1 1, 9 1, 1, 1 | 1 1, 9 1, 0, 1"}, "culvert 1 is 0 wide"),
                ({"model.culverts": "1 1, 19 1, 1, 1"}, r"an end at \(19, 1\), in no cell"),
                ({"model.culverts": "1.1 1.1, 1.101 1.1, 1, 1"}, "lie in one cell"),
                ({"output.sections": "1 1"}, "two points or more"),
                ({"output.sections": "20 0, 20 4"}, "section 0.*outside the domain"),
                ({**volumes, "model.bed": "sqrt(x - 1)"}, "model.bed.*nan at"),
                ({**volumes, "initial.density": "x - 1"}, "initial.density.*not negative"),
                ({**volumes, "model.manning": "x - 1"}, "model.manning.*not negative"),
                ({"boundary.xmin": "level(sqrt(-y))"}, "boundary.xmin.*nan at"),
                ({"model.source": "log(x - 5)"}, "model.source.*nan at")):
            with self.subTest(settings):
                self.assertRegex(self.command(settings, status=2).stderr, words)


class Random(Test):
    def test_floods_on_rough_ground(self):
        for seed in range(200 if THOROUGH else 25):
            with self.subTest(seed):
                self.assertEqual(random_floods.find_faults(seed), [])
