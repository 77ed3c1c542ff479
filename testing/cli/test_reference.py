"""The projection problems with known answers, through the command."""

import re
import unittest

from harness import ROOT, CommandTest, read_table, settings

REFERENCE = ROOT / "testing" / "data" / "reference"


class Reference(CommandTest):
    def compare(self, problem, tolerance, *arguments):
        self.run_case("--overwrite", *settings(output__frames=0), *arguments,
                      case=problem / "case.ini")
        found, expected = read_table(self.out / "final.csv"), read_table(problem / "expected.csv")
        self.assertEqual(len(found), len(expected))
        errors = [abs(row[name] - value) for row, known in zip(found, expected)
                  for name, value in known.items()]
        energy = read_table(self.out / "diagnostics.csv")[0]["internal_energy"]
        energy_error = abs(energy / float((problem / "expected_energy.txt").read_text()) - 1)
        print(f"{problem.name}: cells {max(errors):.1e}, energy {energy_error:.1e}", *arguments)
        self.assertTrue(all(error < tolerance for error in errors + [energy_error]))

    def test_every_problem(self):
        problems = sorted(REFERENCE.iterdir())
        self.assertEqual(len(problems), 10)
        for problem in problems:
            with self.subTest(problem.name):
                self.compare(problem, 1e-8)

    def test_an_energy_formula_matches_its_exponent(self):
        for name, energy in [("square_m2_dry", "rho^2"), ("ell_m2", "rho^2"),
                             ("square_m1", "(rho*log(rho) - rho)"), ("cube_m1.4", "rho^1.4/0.4")]:
            with self.subTest(name):
                k = re.search("coefficient = (.*)", (REFERENCE / name / "case.ini").read_text())[1]
                self.compare(REFERENCE / name, 1e-7, *settings(model__energy=f"{k}*{energy}"))


if __name__ == "__main__":
    unittest.main()
