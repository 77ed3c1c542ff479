"""The cases of `barolag verify` keep their orders and their bounds, at two sizes."""

import re
import unittest

from command import THOROUGH, Run, barolag, thorough, verify
from exact import Solution

# The second usual size of a stream takes up to a minute, so these run at their first and a smaller.
STREAMS = "channel", "bump", "bump_subcritical", "bump_transcritical"

# Unless the run is thorough, these stop at their first size.
COSTLY = {"beach": 2500, "ocean": 2500, "pulse": 2500, "geostrophic": 2500, "rain": 625,
          "polytrope": 300, "barenblatt_3d": 512, "expansion_3d": 512, "heat_3d": 512}

# Their first error is that of the density.
PLAIN = ("ritter", "stoker", "thacker_planar", "thacker_radial", "lake", "vortex", "barenblatt_1.5",
         "barenblatt_3", "heat", "fokker_planck", "high_friction", "barenblatt_3d", "expansion_3d",
         "heat_3d")


class Convergence(unittest.TestCase):
    def test_each_case_passes_and_has_the_error_of_a_plain_run(self):
        names = set(re.findall(r"(?m)^  (\S+)", barolag("verify", "--help").stdout))
        self.assertLessEqual({*STREAMS, *COSTLY, *PLAIN}, names)
        for name in sorted(names.difference(STREAMS)):
            with self.subTest(name):
                is_cut = name in COSTLY and not THOROUGH
                sizes = ["--particles", COSTLY[name]] if is_cut else ["--quick"]
                text = barolag("verify", name, *sizes, "--threads", 1).stdout
                print(text)
                self.assertIn("All checks passed", text)
                if name in PLAIN:
                    size, _, _, error, *_ = text.splitlines()[2].split()
                    run = Run(name, {"initial.particles": size})
                    plain = run.density_error(Solution(name).density)
                    self.assertAlmostEqual(plain / float(error), 1, delta=0.006)

    def assert_half_an_order(self, name):
        for scheme in "finite-volume", "corrected":
            self.assertGreater(verify(name, [156, 625], {"scheme.integrator": scheme})[1, 4], 0.5)

    def test_the_river_and_the_jump(self):
        verify("channel", [156, 625])  # it has bounds, but no order
        self.assert_half_an_order("bump")

    @thorough
    def test_the_streams_that_take_most_steps(self):
        self.assert_half_an_order("bump_subcritical")
        self.assert_half_an_order("bump_transcritical")
