"""Manning's friction and time series, against closed forms and finite volumes."""

import tempfile
import unittest
from pathlib import Path

import numpy as np

from command import CASES, Run, barolag, set_options, vectors

G = 9.81


def sheet(settings):
    """An even sheet in a periodic box, which moves as one particle would. Returns its last velocity
    and how far it went, less whole periods."""
    run = Run("[domain]\nbox = 0 100 0 100\nperiodic = x y\n[output]\nframes = 0\n",
              {"initial.particles": 64, **settings})
    way = (vectors(run.final) - vectors(run.initial) + 50) % 100 - 50
    return (np.average(values, 0, run.final["mass"])
            for values in (vectors(run.final, "velocity_"), way))


def dam_break(n, downstream, end, cells=3000):
    """Depths on [0, 30] after a metre of water was let go at x = 10, by Rusanov's fluxes."""
    x = (np.arange(cells) + 0.5) * 30 / cells
    state = np.array([np.where(x < 10, 1, max(downstream, 1e-9)), 0 * x])
    steps = int(end * 8 * cells / 30)
    for _ in range(steps):
        h, q = wide = np.hstack([state[:, :1] * [[1], [-1]], state, state[:, -1:] * [[1], [-1]]])
        flux, speed = np.array([q, q * q / h + G * h * h / 2]), abs(q / h) + np.sqrt(G * h)
        across = flux[:, 1:] + flux[:, :-1] - np.maximum(speed[1:], speed[:-1]) * np.diff(wide)
        h, q = state - np.diff(across) / 2 * end / steps * cells / 30
        braking = end / steps * G * n**2 * abs(q) / h**(7 / 3)
        state = np.array([h, 2 * q / (1 + np.sqrt(1 + 4 * braking))])
    return x, state[0]


class Manning(unittest.TestCase):
    def test_a_sheet_slows_down(self):
        rate = G * 0.1**2 / 2**(4 / 3)
        # brenier has a friction of its own: half the step over epsilon.
        for integrator, scheme in (("corrected", {}), ("second-order", {}),
                                   ("brenier", {"scheme.epsilon": 100, "scheme.time_step": 0.02})):
            velocity, way = sheet({"model.gravity": G, "model.manning": 0.1, "initial.density": 2,
                                   "initial.velocity_x": 0.6, "initial.velocity_y": 0.8,
                                   "time.end": 30, "scheme.integrator": integrator, **scheme})
            np.testing.assert_allclose(velocity, np.array([0.6, 0.8]) / (1 + rate * 30), rtol=0.01)
            np.testing.assert_allclose(np.hypot(*way), np.log1p(rate * 30) / rate, rtol=0.01)

    def test_without_friction_a_sheet_falls_freely(self):
        for potential in "-x/100 + y/50", "-x/100 + y/50 + t/9":
            for count in 64, 1000:
                velocity, _ = sheet({"model.potential": potential, "initial.density": 5,
                                     "initial.particles": count, "time.end": 10})
                np.testing.assert_allclose(velocity, [0.1, -0.2], rtol=1e-3)

    def test_a_sheet_of_any_depth_runs_at_the_normal_speed(self):
        for depth in 1, 1e-2, 1e-4, 1e-6:
            normal = depth**(2 / 3) * np.sqrt(1e-3) / 0.03
            velocity, way = sheet({"model.gravity": G, "model.bed": "-x/1000",
                                   "model.manning": 0.03, "initial.density": depth,
                                   "time.end": 400 if depth == 1 else 30 / normal})
            np.testing.assert_allclose(velocity[0], normal, rtol=0.01)
            if depth < 1:
                np.testing.assert_allclose(way[0], 30, rtol=0.01)

    def test_dams_break_over_rough_ground(self):
        for n, downstream in (0.03, 0), (0.1, 0), (0.5, 0), (0.1, 0.2):
            run = Run("[model]\ngravity = 9.81\n[domain]\nbox = 0 30 0 2\n[output]\nframes = 0\n",
                      {"model.manning": n, "initial.density": f"x < 10 ? 1 : {downstream}",
                       "initial.particles": 2000, "time.end": 4})
            x, depth = dam_break(n, downstream, 4)
            error = run.density_error(lambda at, time: np.interp(at[:, 0], x, depth))
            print(f"n = {n}, downstream {downstream}: {error:.2%}, {len(run.diagnostics)} steps")
            self.assertLess(error, 0.02)


class Files(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.series = self.folder / "push.txt"

    def command(self, settings, *options, status=0):
        return barolag("run", CASES / "thacker_radial.ini", "--output", self.folder / "out",
                       *set_options({"initial.particles": 2100, "output.frames": 0, "time.end": 1,
                                     **settings}), *options, status=status)

    def test_a_series_drives_a_sheet(self):
        for header in "", "time,level\n", "time(s)     water surface(m)\n", "# wind\nt [s],u\n":
            rows = "-1,0\n0,0\n2,1\n4,-1\n"
            self.series.write_text(header + (rows.replace(",", "\t") if "(" in header else rows))
            velocity, _ = sheet({"model.potential": f"-x*series({self.series})", "time.end": 3,
                                 "initial.density": 1, "scheme.time_step": 0.1})
            np.testing.assert_allclose(velocity, [1.5, 0], atol=1e-3)

    def test_faults_are_refused_before_anything_is_written(self):
        for rows, settings, words in [
                ("0 1\n0.5 1\n", {}, "goes from t = 0 to 0.5, but the run from 0 to 1"),
                ("0.1 1\n5 1\n", {}, "goes from t = 0.1"),
                ("0 1\n3 1\n2 1\n", {}, "push.txt:3: the time 2 must be after 3"),
                ("0 1\n1 high\n", {}, 'push.txt:2: value is "high"'),
                ("0 -1\n1 -1\n", {}, "is -1 at ("),
                ("0 1\n1 1\n", {"time.end": f"series({self.series})"}, "only a field")]:
            self.series.write_text(rows)
            done = self.command({"model.manning": f"series({self.series})", **settings}, status=2)
            self.assertIn(words, done.stderr)
            self.assertFalse((self.folder / "out").exists())
        self.assertIn("needs model.gravity", barolag("check", CASES / "vortex.ini", "--set",
                                                     "model.manning=0.1", status=2).stderr)

    def test_threads_and_a_restart_change_no_bit(self):
        self.series.write_text("0 0.02\n1 0.05\n")
        settings = {"model.manning": f"series({self.series})*(1 + x/9)"}
        self.command({**settings, "output.frames": 2}, "--threads", 1)
        whole = (self.folder / "out/final.csv").read_bytes()
        self.command({**settings, "time.end": 0.5}, "--overwrite", "--threads", 2)
        self.command(settings, "--resume", "--threads", 2)
        self.assertEqual((self.folder / "out/final.csv").read_bytes(), whole)
        self.series.write_text("0 0.02\n1 0.06\n")
        self.assertIn("model.manning has changed",
                      self.command(settings, "--resume", status=2).stderr)
