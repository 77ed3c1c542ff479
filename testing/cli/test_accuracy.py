"""What the command says of a run's accuracy: its warnings, and `barolag converge`."""

import math
import re
import unittest
from xml.etree import ElementTree

from harness import ROOT, CommandTest, read_table, settings

TANK = """\
[model]
gravity = 1
[domain]
box = 0 2 0 1
[initial]
density = 1 + 0.01*cos(pi*x)
particles = 800
[time]
end = 0.3
[output]
frames = 0
"""
HEAT = str(ROOT / "examples" / "cases" / "heat.ini")

# words of the cause, words of the remedy, whether the start shows it, and the settings
WARNINGS = [
    ("waves that are too short", "use more particles", True,
     settings(initial__density="1 + 0.01*cos(20*x)*cos(20*y)")),
    ("are drops", "raise a scheme.epsilon", True, settings(scheme__epsilon=2e-5)),
    ("so shallow", "initial.placement = equal-size", True,
     settings(initial__density="x < 1 ? 1 : 0.01")),
    ("own noise", "scheme.integrator = corrected", True,
     settings(scheme__integrator="second-order")),
    ("faster than the scheme can stop it", "use more particles", False,
     settings(initial__velocity_x="x < 1 ? 5 : -5", model__viscosity=0)),
    ("a step in the bed", "initial.spacing", True,
     settings(model__bed="0.5*(x > 1)", initial__density="1 - bed",
              scheme__integrator="second-order")),
    ("a step in the bed", "leave [scheme]", True,
     settings(model__bed="0.5*(x > 1)", initial__density="1 - bed", scheme__integrator="corrected",
              scheme__epsilon=0.1)),
]


class Warnings(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("case.ini", TANK)

    def test_a_resolved_case_has_none(self):
        self.assertEqual(self.barolag("check", "case.ini").stderr, "")
        self.assertEqual(self.run_case("--quiet").stderr, "")
        self.assertEqual(self.summary()["warnings"], [])

    def test_each_has_a_cause_and_a_remedy_and_is_told_once(self):
        for cause, remedy, at_start, changes in WARNINGS:
            with self.subTest(cause):
                if at_start:
                    self.barolag("check", "case.ini", *changes, says=(cause, remedy))
                said = self.run_case("--overwrite", "--quiet", *changes).stderr
                warnings = self.summary()["warnings"]
                self.assertEqual(said, "".join(f"barolag: warning: {text}\n" for text in warnings))
                self.assertEqual(sum(cause in text and remedy in text for text in warnings), 1)

    def test_they_outlast_a_restart(self):
        changes = WARNINGS[2][3]
        self.run_case(*changes)
        before = self.summary()["warnings"]
        self.run_case(*changes, "--resume", *settings(time__end=0.4))
        self.assertEqual(self.summary()["warnings"][:len(before)], before)
        self.assertTrue(before)


class Converge(CommandTest):
    def test_the_estimate_is_near_the_true_error(self):
        size = settings(initial__particles=8192)
        printed = self.barolag("converge", HEAT, "--output", "study", *size).stdout
        self.run_case(*size, *settings(output__channels="none"), case=HEAT)
        height = math.exp(-2 * math.pi**2 * self.summary()["time"])
        cells = read_table(self.out / "final.csv")
        error = sum(abs(c["mass"] - c["volume"] * (1.5 + height * math.cos(
            math.pi * c["barycenter_x"]) * math.cos(math.pi * c["barycenter_y"]))) for c in cells)
        estimate = float(re.search(r"error of the density: (\S+)", printed)[1])
        self.assertAlmostEqual(math.log2(estimate / (error / 1.5)), 0, delta=1)
        self.assertGreater(float(re.search(r"observed order: (\S+)", printed)[1]), 0.9)
        self.assertEqual(re.findall(r"^ +(\d+) ", printed, re.M), ["512", "2048", "8192"])
        plot = ElementTree.parse(self.folder / "study" / "convergence.svg")
        self.assertIn("8192", " ".join(plot.getroot().itertext()))

    def test_runs_in_which_nothing_happens_are_not_called_exact(self):
        self.barolag("converge", HEAT, "--output", "study", says="no more than this error",
                     *settings(initial__particles=256, initial__density=1, model__source=0))

    def test_what_it_cannot_do_is_refused(self):
        self.write("p.csv", "x,y,mass\n0,0.5,1\n")
        self.barolag("converge", "case.ini", status=2, says=("initial.particles", "256", "60"))
        self.barolag("converge", HEAT, "--resume", status=2, says="--resume")
        self.barolag("converge", "case.ini", *settings(initial__particle_file="p.csv"), status=2,
                     says="initial.particle_file")


if __name__ == "__main__":
    unittest.main()
