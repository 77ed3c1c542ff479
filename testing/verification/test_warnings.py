"""A run that is wrong names the cause, and its resolved twin is silent. scoreboard.py has more."""

import unittest

import numpy as np

from command import CommandTest, Run
from scoreboard import score, word_for
from scores import FOLDER


def text_of(name):
    return (FOLDER / f"{name}.ini").read_text()


def words_of(name, settings, is_example=False):
    run = Run(name if is_example else text_of(name), {"output.channels": "none", **settings})
    return {word_for(text) for text in run.warnings}


class Scores(unittest.TestCase):
    def test_runs_that_are_over_a_tenth_wrong_name_the_cause(self):
        for name, size in (("uplift", 1000), ("refined_well", 500),
                           ("sea_and_dam", 1000), ("two_basins", 500), ("ocean", 625),
                           ("gresho", 256), ("taylor_green", 156)):
            with self.subTest(name):
                row = score(name, size)
                self.assertGreater(row.error, 0.1)
                self.assertTrue(row.warns_truly(), row)

    def test_particles_that_stir_a_bay_name_the_finite_volumes(self):
        run = Run(text_of("tide_at_rest"), {"initial.particles": 175, "output.channels": "none",
                                            "scheme.integrator": "corrected"})
        self.assertRegex("\n".join(run.warnings), "nothing drives it.*integrator = finite-volume")

    def test_runs_that_are_right_are_silent(self):
        for name, size in (("ritter", 625), ("thacker_radial", 625), ("ripple", 625),
                           ("showers", 100), ("energy_rises", 250), ("slosh", 156),
                           ("lake_open", 156), ("heat_3d", 128)):
            with self.subTest(name):
                row = score(name, size)
                self.assertLess(row.error, 0.06)
                self.assertEqual(row.warnings, set())


class Causes(unittest.TestCase):
    def test_a_smooth_barrier_is_rounded_off_and_is_no_step(self):
        self.assertEqual(words_of("kramers", {"time.end": 0.2}), {"rounded"})

    def test_dry_holes_behind_pillars(self):
        early = {"initial.particles": 4000, "output.frames": 0}
        self.assertIn("holes", words_of("pillars", {**early, "time.end": 1.1}, is_example=True))
        self.assertNotIn("holes", words_of("pillars", {**early, "time.end": 0.3}, is_example=True))

    def test_a_body_is_separate_only_behind_a_whole_wall(self):
        start = {"initial.particles": 1000, "time.end": 0}
        self.assertIn("body", words_of("two_basins", start))
        self.assertNotIn("body", words_of("two_basins", {
            **start, "domain.holes": "0 20, 25 20, 25 21, 0 21"}))

    def test_a_broad_source_is_no_well(self):
        self.assertNotIn("well", words_of("thin_well", {"constants.rw": 500}))


class StillWater(unittest.TestCase):
    def test_a_gauge_reads_the_level_over_any_hole(self):
        for depth, radius in (7, 40), (7, 10), (30, 25), (3, 60):
            with self.subTest(depth=depth, radius=radius):
                run = Run(text_of("scour_hole"), {
                    "model.bed": f"-1 - {depth}*exp(-((x - 500)^2 + (y - 250)^2)/{radius}^2)",
                    "output.gauges": "500 250, 515 260, 530 250", "time.end": 10,
                    "output.frames": 0})
                np.testing.assert_allclose(run.gauges["surface"], 0, atol=0.01)
                if (depth, radius) == (7, 40):
                    self.assertEqual([word_for(text) for text in run.warnings], ["filled"])


class Restarts(CommandTest):
    TEXT = text_of("uplift")

    def test_what_has_added_up_is_kept(self):
        def summary(frames, option):
            self.command({"initial.particles": 1000, "output.channels": "none",
                          "time.end": 200 * frames, "output.frames": 10 * frames}, option)
            return [line for line in (self.out / "summary.json").read_text().splitlines()
                    if "too short" in line]

        whole = summary(2, "--overwrite")
        self.assertEqual(summary(1, "--overwrite"), [])
        self.assertEqual(summary(2, "--resume"), whole)
        self.assertTrue(whole)
