"""A key with nothing to act on changes nothing, and scheme.resize does what it says."""

import unittest

import numpy as np

from command import CASES, CommandTest, Run, barolag, vectors

SMALL = {"initial.particles": 200, "output.frames": 1, "output.channels": "none"}
BLOCK = """[model]
exponent = 2
[domain]
box = 0 2 0 1
[initial]
density = x < 0.5
[time]
end = 0.4
"""


def final(case, change):
    return Run(case, {**SMALL, **change}).final


class IdleKeys(unittest.TestCase):
    def assert_changes_nothing(self, case, *changes, **common):
        common = {key.replace("__", "."): value for key, value in common.items()}
        plain = final(case, common)
        for change in changes:
            with self.subTest(change):
                np.testing.assert_array_equal(final(case, {**common, **change}), plain)

    def test_a_tank_of_water_rests_under_an_open_lid(self):
        self.assert_changes_nothing(
            "tait", {"boundary.ymax": "open"}, {"model.source": "t > 1e9"},
            {"model.max_density": 1e9}, {"boundary.ymax": "open", "model.max_density": 1e9},
            time__end=0.3)

    def test_a_dam_break_ignores_what_it_does_not_reach(self):
        self.assert_changes_nothing(
            "ritter", {"boundary.xmax": "open"}, {"model.source": "t > 1e9"},
            {"boundary.xmax": "level(0)"}, {"boundary.xmin": "discharge(0*y)"},
            scheme__integrator="corrected")

    def test_a_coefficient_of_0_does_nothing(self):
        self.assert_changes_nothing(
            "lake", {"model.source": "0*x"}, {"model.manning": "0*x"},
            {"model.coriolis": "0*x"}, {"model.interaction": "0*r^2"},
            model__friction=0.3, time__end=0.5)

    def test_a_nearly_even_inertia_is_an_even_one(self):
        plain, heavy = (final("taylor_green", {"time.end": 0.2, **change})
                        for change in ({}, {"initial.inertia": "1 + 1e-9"}))
        np.testing.assert_allclose(vectors(heavy, "velocity_"), vectors(plain, "velocity_"),
                                   atol=1e-5)


class Resize(unittest.TestCase):
    def test_a_closed_flow_keeps_its_mass_and_the_size_of_its_cells(self):
        for change in {}, {"domain.height": "0 0.3"}:
            run = Run(BLOCK, {**SMALL, **change, "scheme.resize": "yes"})
            first, last = run.initial, run.final
            self.assertGreater(len(last), 1.5 * len(first))
            self.assertAlmostEqual(last["mass"].sum() / first["mass"].sum(), 1, delta=1e-12)
            self.assertLess(np.median(last["volume"]), 1.6 * first["volume"].mean())

    def test_without_it_an_inflow_swells_cells_and_is_warned_of(self):
        inflow = {"boundary.xmin": "discharge(0.002)", "scheme.resize": "no"}
        run = Run("ritter", {**SMALL, **inflow})
        self.assertGreater(run.final["volume"].max(), 4 * run.initial["volume"].mean())
        self.assertTrue(any("scheme.resize = no" in text for text in run.warnings))

    def test_check_tells_the_choice_and_why(self):
        for case, words in (("tait", r"fluid +a liquid \("), ("ritter", r"resize +no \(the flow"),
                            ("channel", r"integrator +finite-volume \(")):
            self.assertRegex(barolag("check", CASES / f"{case}.ini", "--set", "time.end=0").stdout,
                             words)


class Restarts(CommandTest):
    TEXT = """[model]
gravity = 1
source = t > 0.3 ? 0.1 : 0
[domain]
box = 0 0.1 0 0.1
[initial]
density = 1 + x
particles = 100
[time]
end = 0.4
[output]
frames = 2
[scheme]
integrator = corrected
"""

    def test_a_flow_resumes_to_the_same_bytes_before_its_source_starts(self):
        for change in {}, {"scheme.resize": "yes", "model.source": 0}:
            self.command(change, "--overwrite")
            whole = (self.out / "final.csv").read_bytes()
            self.command({**change, "time.end": 0.2, "output.frames": 1}, "--overwrite")
            self.command(change, "--resume")
            self.assertEqual((self.out / "final.csv").read_bytes(), whole)


if __name__ == "__main__":
    unittest.main()
