"""What the package's tests share."""
import os
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np

import barolag

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BAROLAG_BUILD", ROOT / "build"))
COMMAND = BUILD / "bin" / "barolag"
HAS_MPI = any(BUILD.glob("lib*/barolag/mpi.so"))
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
          "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "mpi_yield_when_idle", "1",
          "-n"]
# CI sets this, for the checks that take long.
THOROUGH = bool(os.environ.get("BAROLAG_THOROUGH"))
thorough = unittest.skipUnless(THOROUGH, "set BAROLAG_THOROUGH=1")

SLOSH = {"constants.tilt": 0.5, "model.gravity": 2, "model.bed": "tilt*x^2",
         "domain.box": "-1 1 0 1", "initial.density": "max(0, 0.4 + 0.2*x - bed)",
         "initial.particles": 150, "time.end": 0.7, "output.frames": 7}
# The gas fills the box, so that each cell's drawn size is its exact volume.
GAS_3D = {"model.exponent": 1, "domain.box": "0 2 0 1 0 1", "initial.density": "1 + x/2",
          "initial.particles": 60, "time.end": 0.02, "output.frames": 1}

assert_equal = np.testing.assert_array_equal
assert_close = np.testing.assert_allclose


def simplices(channel):
    """The corners of each line, triangle or tetrahedron."""
    return channel.connectivity.reshape(len(channel.cell_types), -1)


def sizes(channel):
    """The signed area or volume of each simplex that fills space."""
    corners = channel["position"][simplices(channel)]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 if channel.dimension == 2 else 6)


def integral(channel, values):
    return sizes(channel) @ values[simplices(channel)].mean(axis=1)


class Test(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", barolag.AccuracyWarning)

    def call(self, *arguments, **variables):
        environment = {name: str(value) for name, value in {**os.environ, **variables}.items()
                       if value is not None}
        done = subprocess.run([*map(str, arguments)], cwd=self.folder, env=environment, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def write_case(self, case):
        path = self.folder / "case.ini"
        path.write_text("".join(f"[{key.split('.')[0]}]\n{key.split('.')[1]} = {value}\n"
                                for key, value in case.items()))
        return path

    def run_command(self, case, ranks=1, mode="--overwrite"):
        self.call(*([*MPIRUN, ranks] if ranks > 1 else []), COMMAND, "run", self.write_case(case),
                  "--output", "out", mode)
        return self.folder / "out"

    def refused(self, pattern):
        return self.assertRaisesRegex(barolag.Error, pattern)

    def assert_picture(self, path):
        from matplotlib import image
        pixels = image.imread(path)[..., :3]
        self.assertGreater((np.ptp(pixels, axis=2) > 0.15).mean(), 0.005, "it has no colour")


def main():
    # pvpython's own streams would turn the report into errors.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    unittest.main(verbosity=2)
