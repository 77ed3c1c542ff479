"""The Python in the README, the manual and examples/python."""
import re
import shutil
import sys

import numpy as np

import barolag
from support import COMMAND, ROOT, Test, assert_close, main

EXAMPLES = ROOT / "examples" / "python"


def python_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)


class Examples(Test):
    def follow(self, page, *options):
        """Runs a page's case as lens.ini, and then its Python. Returns what that prints."""
        (case,) = re.findall(r"```ini\n(.*?)```", (ROOT / page).read_text(), re.S)
        (self.folder / "lens.ini").write_text(case)
        self.call(COMMAND, "run", "lens.ini", *options)
        (script,) = python_in(page)
        printed = self.call(sys.executable, "-c", script)
        self.assert_picture(self.folder / "depth.png")
        return printed

    def test_the_readme_gives_the_numbers_of_its_case_file(self):
        shutil.copytree(ROOT / "examples/cases", self.folder / "examples/cases")
        printed = self.follow("README.md", "--set", "output.channels=none",
                              "--set", "initial.particles=2500")
        results = barolag.Results(self.folder / "lens_results")
        self.assertEqual([float(word) for word in printed.split()],
                         [results.final["density"].max(), results.diagnostics["total_energy"][-1]])

    def test_the_first_tutorial(self):
        self.follow("doc/tutorials/first-run.md", "--set", "output.frames=5")

    def test_the_manual(self):
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        self.call(COMMAND, "run", "examples/cases/flood.ini", "--set", "initial.particles=200",
                  "--set", "output.frames=2")
        blocks = [block for block in python_in("doc/reference/python.md")
                  if not re.search("mpi4py|pyvista", block)]
        self.assertGreater(len(blocks), 3)
        self.call(sys.executable, "-c", "\n".join(blocks))
        text = (ROOT / "doc/reference/python.md").read_text()
        for name in barolag.__all__:
            self.assertRegex(text, rf"[`.]{name}\b")

    def test_the_papers_tables(self):
        printed = self.call(sys.executable, EXAMPLES / "paper.py", "figures", 64, 256)
        errors = np.array(re.findall(r"^ \S+ +(\S+) +\S+ +(\S+) +\S+$", printed, re.M), float)
        # From a separate scalar model of the scheme.
        assert_close(errors, [[4.82e-2, 1.66e-2], [2.87e-2, 9.37e-3], [3.66e-2, 1.88e-2],
                              [2.44e-2, 1.33e-2], [2.66e-2, 1.22e-2], [1.77e-2, 7.99e-3]],
                     rtol=0.03)
        figures = list(self.folder.glob("figures/*.png"))
        self.assertEqual(len(figures), 4)
        for figure in figures:
            self.assert_picture(figure)

    def test_monai_on_a_plain_beach(self):
        # A slow wave of 1 cm and its reflection raise the whole tank by 2 cm.
        beach = [(x, y, 0.1 * (5 - x)) for x in range(7) for y in range(5)]
        np.savetxt(self.folder / "Benchmark_2_Bathymetry.txt", beach)
        np.savetxt(self.folder / "Benchmark_2_input.txt", [(0, 0), (14, 0.01), (23, 0.01)])
        (self.folder / "gauges.csv").write_text("time,5,7,9\n0,0,0,0\n20,2,2,2\n30,9,9,9\n")
        printed = self.call(sys.executable, "-B", ROOT / "examples/monai/monai.py", ".",
                            "--particles", 200, "--threads", 1)
        heights = re.findall(r"(\S+) cm at \S+ s, measured 2.00 cm at 20.00 s", printed)
        assert_close(np.array(heights, float), np.full(6, 2), rtol=0.3)
        assert_close(np.array(re.findall(r"run-up: (\S+)", printed), float), [0.02] * 2, rtol=0.4)
        self.assert_picture(self.folder / "monai/gauges.png")

    def test_the_new_scheme(self):
        script = EXAMPLES / "new_scheme.py"
        self.assertLessEqual(len(script.read_text().splitlines()), 20)
        # The paper's error at N = 1024.
        self.assertLess(float(self.call(sys.executable, script).split()[-1]), 1.55e-2)
        self.assert_picture(self.folder / "new_scheme.png")

    def test_the_examples_of_transport(self):
        printed = {}
        for name in "stipple", "wasserstein", "incompressible":
            printed[name] = self.call(sys.executable, EXAMPLES / f"{name}.py")
            self.assert_picture(self.folder / f"{name}.png")
        # From an optimal assignment between 3000 points of each shape.
        self.assertAlmostEqual(float(printed["wasserstein"].split()[-1]), 0.911, delta=0.005)
        self.assertAlmostEqual(float(printed["incompressible"].split()[2][:-1]), 0.25, delta=0.02)


main()
