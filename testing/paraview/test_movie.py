"""barolag run --movie, and what scripts leave behind after a kill and a resume."""
import json
import pathlib
import shutil
import signal
import sys
import time

import numpy as np
from matplotlib import image

import harness

# Rain on dry, level ground: the depth is t/10 everywhere, and the water stays at rest.
RAIN = """
[model]
gravity = 1
source = 0.1
[domain]
box = 0 4 0 1
[initial]
particles = 64
[scheme]
time_step = 0.04
[time]
end = 1
[output]
frames = 4
channels = none
[catalyst]
every = 2
[checkpoint]
every = 13
"""

# A block of liquid falls freely, at a speed of t, in a tank that it does not touch.
BLOCK = """
[model]
max_density = 1
potential = z
[domain]
box = 0 3 0 2 0 3
[initial]
density = abs(x - 1.5) < 0.5 && abs(y - 1) < 0.5 && abs(z - 2) < 0.5
particles = 150
[time]
end = 1
[output]
frames = 2
channels = none
"""

# A uniform stream through a periodic box, whose vorticity is 0 but for rounding.
STREAM = """
[domain]
box = 0 2 0 1
periodic = x y
[initial]
density = 1
velocity_x = 0.3
particles = 128
[time]
end = 0.5
[output]
frames = 1
"""

TIMED = """
from paraview import catalyst, simple
options = catalyst.Options()
options.GlobalTrigger = 'TimeValue'
options.GlobalTrigger.Length = 0.13
options.ExtractsOutputDirectory = 'extracts'
for name in 'cells', 'fields', 'free_surface', 'walls', 'terrain':
    extractor = simple.CreateExtractor('VTU', simple.TrivialProducer(registrationName=name))
    extractor.Writer.FileName = name + '_{timestep}.pvtu'
    extractor.Trigger = 'TimeValue'
    extractor.Trigger.Length = 0.05 * len(name)
"""

# Notes what it finds of the X server, and sends a signal to the run's process group at one step.
WITNESS = """
import glob, json, os, subprocess, sys
from paraview import catalyst
options = catalyst.Options()
os.setpgid(0, 0)
(server,) = (child for child in open(f'/proc/self/task/{os.getpid()}/children').read().split()
             if open(f'/proc/{child}/comm').read().strip() == 'Xvfb')
sockets = {os.readlink(path)[8:-1] for path in glob.glob(f'/proc/{server}/fd/*')}
of_tcp = {line.split()[9] for path in glob.glob('/proc/net/tcp*') for line in open(path)}
client = "import ctypes; print(ctypes.CDLL('libX11.so.6').XOpenDisplay(None) != 0)"
is_let_in = [subprocess.check_output([os.environ['PYTHON'], '-c', client], text=True,
                                     env={**os.environ, **change}).strip()
             for change in ({}, {'XAUTHORITY': os.devnull})]
with open('../server.json', 'w') as file:
    json.dump([server, sorted(sockets & of_tcp), is_let_in], file)
def catalyst_execute(info):
    if info.timestep == int(os.environ['AT_STEP']):
        os.killpg(0, int(os.environ['SIGNAL']))
"""


def is_running(process):
    try:
        return pathlib.Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def read(path):
    """The scene of a picture, and the colours of the bar below it."""
    pixels = image.imread(path)
    return pixels[:-72], pixels[-39, -368:-48]


def share_of_bar(colours, bar):
    gaps = np.linalg.norm(np.reshape(colours, (-1, 1, 3)) - bar, axis=2)
    return gaps.argmin(1) / (len(bar) - 1), gaps.min(1)


def is_coloured(pixels):
    return np.ptp(pixels, axis=-1) > 0.1


class Movie(harness.Test):
    def pictures(self, output="out"):
        return sorted((self.folder / output).glob("pictures/movie_*"))

    def run_until(self, step, number, *scripts, **options):
        self.run_case(RAIN, *scripts, self.write("witness.py", WITNESS), flags=["--movie"],
                      AT_STEP=step, SIGNAL=int(number), PYTHON=sys.executable, **options)
        server, of_tcp, is_let_in = json.loads((self.folder / "server.json").read_text())
        self.assertEqual((of_tcp, is_let_in), ([], ["True", "False"]))
        return server

    def test_rain_unbroken_and_after_a_kill_under_the_other_adaptor(self):
        scripts = self.write("timed.py", TIMED), harness.EXAMPLES / "catalyst/monitor.py"
        log = self.run_case(RAIN, *scripts, flags=["--movie"])
        self.assertNotRegex(log, "ERR|WARN|note")
        self.assertEqual(len(self.pictures()), 5)
        self.assertEqual(len({image.imread(path)[-72:, -400:].tobytes()
                              for path in self.pictures()}), 1)
        for frame, path in enumerate(self.pictures()):
            scene, bar = read(path)
            shares, gaps = share_of_bar(scene[40:-40:20, 40:-40:20], bar)
            self.assertEqual(np.median(gaps) < 0.02, frame > 0)
            if frame:
                self.assertAlmostEqual(np.median(shares), frame / 4, delta=0.05)
        if shutil.which("ffprobe"):
            self.assertEqual(self.call("ffprobe", "-v", "error", "-count_frames", "-of", "csv=p=0",
                                       "-show_entries", "stream=pix_fmt,nb_read_frames",
                                       "out/movie.mp4"), "yuv420p,5\n")
        steps = harness.table(self.folder / "out/diagnostics.csv")["step"]
        self.assertEqual(harness.table(self.folder / "out/monitor.csv")["step"],
                         sorted({*steps[::2], steps[-1]}))

        other = dict(harness.CATALYST2, output="broken")
        server = self.run_until(24, signal.SIGKILL, *scripts, status=-signal.SIGKILL, **other)
        self.assertEqual(len(self.pictures("broken")), 4)
        self.run_case(RAIN, *scripts, flags=["--resume", "--movie"], **other)
        self.assertGreater(len(list(self.folder.glob("out/extracts/*/*.vtu"))), 12)
        self.assert_same_files("out", "broken", "pictures/*", "extracts/**/*vtu", "monitor.csv",
                               "movie.mp4")
        deadline = time.monotonic() + 60
        while is_running(server):
            self.assertLess(time.monotonic(), deadline, "the X server outlives the kill")
            time.sleep(0.05)

        (self.folder / "out/pictures/mine.png").touch()
        self.run_case(RAIN, flags=["--overwrite"])
        self.assertEqual([path.name for path in (self.folder / "out").rglob("*")
                          if "movie" in path.name or path.suffix == ".png"], ["mine.png"])

    @harness.thorough
    def test_a_stop_leaves_a_movie_and_no_server(self):
        server = self.run_until(8, signal.SIGINT, status=4)
        self.assertFalse(is_running(server))
        self.assertEqual(len(self.pictures()), 2)
        self.assertEqual((self.folder / "out/movie.mp4").exists(), bool(shutil.which("ffmpeg")))

    @harness.thorough
    def test_rounding_noise_is_not_shown_and_ffmpeg_is_not_needed(self):
        log = self.run_case(STREAM, flags=["--movie", "vorticity"],
                            PATH=self.path_without("ffmpeg"))
        self.assertIn("ffmpeg is not installed", log)
        scene, bar = read(self.pictures()[-1])
        rows, columns = np.nonzero(scene.min(2) < 0.99)
        inside = scene[rows.min() + 1:rows.max(), columns.min() + 1:columns.max()]
        self.assertAlmostEqual(inside.shape[1] / len(inside), 2, delta=0.02)
        self.assertLess(abs(inside - bar[len(bar) // 2]).max(), 0.02)

    @harness.thorough
    def test_a_liquid_falls_in_its_tank_on_any_number_of_ranks(self):
        runs = []
        for ranks in (1, 3)[:1 + harness.HAS_MPI]:
            self.run_case(BLOCK, output=str(ranks), ranks=ranks, flags=["--movie", "speed"])
            runs.append([read(path)[0] for path in self.pictures(str(ranks))])
        heights = [np.nonzero(is_coloured(scene))[0].mean() for scene in runs[0]]
        # It has fallen four times as far at t = 1 as at t = 1/2, but for perspective.
        self.assertAlmostEqual((heights[2] - heights[0]) / (heights[1] - heights[0]), 4, delta=0.5)
        greens = [np.median(scene[is_coloured(scene), 1]) for scene in runs[0]]
        self.assertGreater(min(np.diff(greens)), 0.1)
        self.assertLess((abs(np.subtract(runs[0], runs[-1])).max(3) > 0.1).mean(), 0.01)

    def test_what_is_refused_changes_nothing(self):
        self.run_case(RAIN, settings=["time.end=0.1"])
        before = (self.folder / "out/diagnostics.csv").read_bytes()
        for words, message in (
                (["--movie", "dept", "case.ini"], "--movie dept: .*density, .*speed, depth$"),
                (["case.ini", "--movie", "bed_x"], "--movie bed_x: .*velocity_x, "),
                (["--movie=mass", "case.ini"], "--movie mass: "),
                (["--movie", "case.ini", "--set", "output.frames=0"], "output.frames.*--movie"),
                (["--movie"], "run needs a case file")):
            log = self.call(harness.COMMAND, "run", "--output", "out", "--overwrite", *words,
                            status=2)
            self.assertRegex(log, "(?m)" + message)
        self.assertEqual((self.folder / "out/diagnostics.csv").read_bytes(), before)


harness.main()
