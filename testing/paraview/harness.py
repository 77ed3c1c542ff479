"""What the in-situ and plugin tests share."""
import contextlib
import csv
import os
import pathlib
import subprocess
import sys
import tempfile
import textwrap
import unittest

HERE = pathlib.Path(__file__).resolve().parent
SOURCE = HERE.parent.parent
EXAMPLES = SOURCE / "examples"
BUILD = pathlib.Path(os.environ["BAROLAG_BUILD"])
LIBRARIES = os.environ["BAROLAG_LIBDIR"]
COMMAND = BUILD / "bin" / "barolag"
CHANNELS = ("cells", "particles", "density")
SKIPPED = 77
HAS_MPI = (BUILD / LIBRARIES / "barolag" / "mpi.so").exists()
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
          "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "mpi_yield_when_idle", "1"]
# Options of run_case for the other adaptor, with the stand-in for libcatalyst that runs scripts.
CATALYST2 = {"adaptor": "catalyst2", "LD_LIBRARY_PATH": BUILD / "testing" / "paraview" / "engine"}
# CI sets this, for the checks that take long.
thorough = unittest.skipUnless(os.environ.get("BAROLAG_THOROUGH"), "set BAROLAG_THOROUGH=1")

# Gas that fills an L with a square hole, of area 3 - 1/16, at a mean density of 2.
FLAT = """
[constants]
tilt = 0.5
[model]
potential = tilt*x
[domain]
polygon = 0 0, 2 0, 2 1, 1 1, 1 2, 0 2
holes = 0.25 0.25, 0.5 0.25, 0.5 0.5, 0.25 0.5
[initial]
density = 2 + (x - y)/2
particles = 200
[scheme]
time_step = 0.01
[time]
end = 0.04
[output]
frames = 2
"""
FLAT_AREA = 3 - 1 / 16
FLAT_MASS = 2 * FLAT_AREA

# Gas that fills a box of volume 2, at a mean density of 1.5.
SOLID = """
[domain]
box = 0 2 0 1 0 1
[initial]
density = 1 + x/2
particles = 100
[scheme]
time_step = 0.01
epsilon = 0.05 ; large enough to leave no corner dry
[time]
end = 0.02
[output]
frames = 1
"""
SOLID_VOLUME = 2
SOLID_MASS = 3

# Water in the lower half of a slope, whose bed is x/4 over an area of 2.
SHORE = """
[model]
gravity = 1
bed = x/4
[domain]
box = 0 2 0 1
[initial]
density = max(0, 0.25 - bed)
particles = 100
[time]
end = 0.1
[output]
frames = 1
"""

EXTRACTS = """
from paraview import catalyst, simple
options = catalyst.Options()
options.ExtractsOutputDirectory = 'extracts'
for name in 'cells', 'particles', 'density', 'gauges', 'fields', 'free_surface', 'walls':
    extractor = simple.CreateExtractor('VTU', simple.TrivialProducer(registrationName=name))
    extractor.Writer.FileName = name + '_{timestep}.pvtu'
"""


def table(path):
    with open(path) as file:
        rows = list(csv.DictReader(file))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def environment(changes):
    """Tests have no display but one that they start. None removes a variable."""
    merged = {**os.environ, "DISPLAY": None, **changes}
    return {name: str(value) for name, value in merged.items() if value is not None}


@contextlib.contextmanager
def display():
    """Starts a private X server, and yields its name."""
    reader, writer = os.pipe()
    server = subprocess.Popen(["Xvfb", "-displayfd", str(writer), "-noreset", "-nolisten", "tcp",
                               "-screen", "0", "1600x1000x24"], pass_fds=[writer])
    os.close(writer)
    try:
        with open(reader) as pipe:
            yield ":" + pipe.readline().strip()
    finally:
        server.terminate()
        server.wait()


class Test(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()

    def write(self, name, text):
        path = self.folder / name
        path.write_text(textwrap.dedent(text))
        return path

    def call(self, *arguments, status=0, **variables):
        """Returns what the command printed."""
        result = subprocess.run([str(word) for word in arguments], cwd=self.folder, text=True,
                                env=environment(variables), stdin=subprocess.DEVNULL,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=400)
        self.assertEqual(result.returncode, status, result.stdout)
        return result.stdout

    def run_case(self, case, *scripts, output="out", settings=(), ranks=1, flags=(),
                 adaptor="auto", **options):
        """`case` is a path, or the text of a case."""
        path = self.write("case.ini", case) if isinstance(case, str) else case
        words = [word for script in scripts for word in ("--catalyst", script)]
        settings = [f"catalyst.adaptor={adaptor}", *settings]
        words += [word for setting in settings for word in ("--set", setting)]
        launcher = [*MPIRUN, "-n", ranks] if ranks > 1 else []
        return self.call(*launcher, COMMAND, "run", path, "--output", output, "--threads", 1,
                         *words, *flags, **options)

    def path_without(self, program):
        """A value for PATH. MPI needs other programs to start."""
        folder = self.folder / "programs"
        folder.mkdir()
        for path in pathlib.Path("/usr/bin").iterdir():
            if path.name != program:
                (folder / path.name).symlink_to(path)
        return folder

    def assert_close(self, actual, expected, tolerance):
        self.assertAlmostEqual(actual, expected, delta=tolerance * abs(expected))

    def assert_same_files(self, first, second, *patterns):
        one, other = ({str(path.relative_to(folder)): path.read_bytes()
                       for pattern in patterns for path in folder.glob(pattern)}
                      for folder in (self.folder / first, self.folder / second))
        self.assertTrue(one)
        self.assertEqual(sorted(one), sorted(other))
        self.assertEqual([name for name in one if one[name] != other[name]], [])

    def assert_picture(self, path, coverage=0.1):
        """More than this share of the picture differs from the background."""
        from matplotlib import image
        pixels = image.imread(path)
        self.assertGreater((abs(pixels - pixels[0, 0]).max(2) > 0.1).mean(), coverage)


def main():
    # pvpython's own streams would send the report to the log that tests watch for errors.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    unittest.main(verbosity=2)
