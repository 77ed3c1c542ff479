"""Bad input gets status 2 and a message with the place and the value, and changes nothing."""

import os
import resource
import unittest

from harness import BAROLAG, SLOSH, CommandTest, contents, settings

BOX = "[domain]\nbox = 0 2 0 1\n"
FLUID = "[initial]\nparticles = 20\ndensity = 1\n"
GRID = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\n"


class BadInput(CommandTest):
    def refuses(self, text, *parts):
        self.write("case.ini", text)
        self.barolag("check", "case.ini", status=2, says=parts)
        self.run_case(status=2, says=parts)
        self.assertFalse(self.out.exists())

    def test_a_misspelt_key(self):
        self.refuses(BOX + "[initial]\ndensty = 1\n", "case.ini:4", "densty", "initial.density")

    def test_a_bad_formula(self):
        self.refuses(BOX + "[initial]\ndensity = (1 + x\n", "case.ini:4", '"(1 + x"')

    def test_a_negative_density(self):
        self.refuses(BOX + "[initial]\ndensity = x > 1 ? -0.25 : 1\n", "case.ini:4", "-0.25")

    def test_a_nan_density(self):
        self.refuses(BOX + "[initial]\ndensity = sqrt(1 - x)\n", "case.ini:4", "sqrt(1 - x)", "nan")

    def test_an_empty_support(self):
        self.refuses(BOX + "[initial]\ndensity = x > 5\n", "case.ini:4", "x > 5")

    def test_a_nan_velocity_or_potential(self):
        self.write("case.ini", BOX + FLUID + "velocity_y = log(-1 - x)\n")
        self.run_case(status=2, says=("case.ini:6", "log(-1 - x)"))
        self.write("case.ini", BOX + FLUID + "[model]\npotential = log(-1 - x)\n")
        self.run_case(status=2, says=("case.ini:7", "log(-1 - x)"))

    def test_an_energy_that_is_not_convex(self):
        self.refuses(BOX + FLUID + "[model]\nenergy = sqrt(rho)\n", "case.ini:7", "convex")

    def test_missing_files(self):
        self.refuses(BOX + "[initial]\nparticle_file = lost.csv\n", "case.ini:4", "lost.csv")
        self.refuses(BOX + "[initial]\ndensity = grid(lost.asc)\n", "case.ini:4", "lost.asc")
        self.refuses(FLUID + "[domain]\npolygon_file = lost.txt\n", "case.ini:5", "lost.txt")
        self.run_case(case="lost.ini", status=2, says="lost.ini: No such file")
        self.run_case(case=".", status=2, says="Is a directory")

    def test_a_polygon_that_crosses_itself(self):
        self.refuses(FLUID + "[domain]\npolygon = 0 0, 2 2, 2 0, 0 2\n",
                     "case.ini:5: domain.polygon", "crosses itself at (1, 1)")

    def test_a_hole_outside_the_domain(self):
        self.refuses(FLUID + BOX + "holes = .1 .1, .2 .1, .2 .2 | 5 5, 6 5, 6 6\n",
                     "case.ini:6: domain.holes", "hole 2", "outside")

    def test_a_truncated_grid(self):
        self.write("h.asc", GRID + "cellsize 1\n1 1\n1")
        self.refuses(BOX + "[initial]\ndensity = grid(h.asc)\n", "case.ini:4", "h.asc:7",
                     "truncated", "3 of")

    def test_a_grid_that_does_not_cover_the_domain(self):
        self.write("h.asc", GRID + "cellsize 0.75\n1 1\n1 1\n")
        self.refuses(BOX + "[initial]\ndensity = grid(h.asc)\n", "case.ini:4", "h.asc",
                     "does not cover", "0 to 1.5", "0 to 2")

    def test_oversized_files_are_refused_unread(self):
        os.truncate(self.folder / "case.ini", 65 << 20)
        self.run_case(status=2, says="larger than the limit of 64 MiB")
        self.write("p.csv", "")
        os.truncate(self.folder / "p.csv", 17 << 30)
        self.refuses(BOX + "[initial]\nparticle_file = p.csv\n", "limit of 16384 MiB")

    @unittest.skipIf(b"__asan_init" in BAROLAG.read_bytes(), "ASan needs its address space")
    def test_a_run_that_cannot_fit_in_memory(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        self.run_case(*settings(initial__particles="5e6"), preexec_fn=limit, status=2,
                      says=("initial.particles", "5000000 particles would need", "GB"))
        self.assertFalse(self.out.exists())

    def test_bad_usage(self):
        for arguments, part in [
                ([], "Usage"), (["simulate"], '"simulate"'), (["run"], "needs a case file"),
                (["run", "case.ini", "more.ini"], '"more.ini"'), (["parameters", "x"], '"x"'),
                (["run", "case.ini", "--fast"], "--fast"), (["run", "case.ini", "-xy"], "-x"),
                (["run", "case.ini", "--set"], "--set needs a value"),
                (["run", "case.ini", "--threads", "two"], '"two"'),
                (["run", "case.ini", "--resume", "--overwrite"], "exclude each other"),
                (["run", "case.ini", "--set", "time.end"], "SECTION.KEY=VALUE"),
                (["run", "case.ini", "--set", "time.edn=1"], "nearest known key is time.end"),
                (["run", "case.ini", "--set", "constants.tlit=1"], "no such constant")]:
            with self.subTest(arguments):
                self.barolag(*arguments, status=2, says=part)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["case.ini"])

    def test_overwrite_keeps_the_old_results_if_the_new_case_is_bad(self):
        self.run_case(*settings(time__end=0))
        before = contents(self.out)
        self.run_case("--overwrite", *settings(initial__density=-1), status=2)
        self.write("case.ini", SLOSH + "oops = 1\n")
        self.run_case("--overwrite", status=2)
        self.assertEqual(contents(self.out), before)


if __name__ == "__main__":
    unittest.main()
