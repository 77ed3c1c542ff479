"""Runs under mpirun, against the same run on one process."""

import json
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
import xml.etree.ElementTree as xml
from pathlib import Path

import meshio
import numpy as np

import test_liquid
from command import BAROLAG, CASES, ROOT, THOROUGH, set_options, thorough, vectors
from exact import Solution

ENVIRONMENT = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0",
               "OMPI_MCA_pml": "ob1",  # probing for a cluster's network takes 0.2 s
               "OMPI_MCA_mpi_yield_when_idle": "1",  # other tests share the cores,
               "OMPI_MCA_hwloc_base_binding_policy": "none",  # and a rank bound to one would starve
               "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}
KEPT = ROOT / "testing" / "data" / "checkpoint"
WALL = "polygon = 0 0, 0.99 0, 0.99 0.8, 1.01 0.8, 1.01 0, 2 0, 2 1, 0 1"

# model, domain, initial, particles, end
KINDS = {
    "periodic": ("exponent = 1.4", "box = 0 1 0 1\nperiodic = x y",
                 "density = 1 + sin(2*pi*x)/5\nvelocity_x = 2\nvelocity_y = sin(2*pi*x)", 900, 0.1),
    "holes": ("gravity = 1\nbed = sin(3*x)/10", "box = 0 2 0 1\nperiodic = x\n"
              "holes = circle(1, 0.5, 0.2) | circle(0, 0.3, 0.1)",
              "density = 1\nvelocity_x = 0.5", 900, 0.15),
    "thin wall": ("gravity = 9.81", WALL, "density = y < 0.6 ? (x < 1 ? 0.5 : 0.2) : 0", 900, 0.04),
    "rough": ("gravity = 1\nbed = -x/9\nmanning = 0.3 + y", "box = 0 1 0 1\nperiodic = x",
              "density = 0.2 + y/9", 400, 0.3),
    "drops": ("coefficient = 1", "box = -2 2 -2 2",
              "density = max(0, 0.2 - (abs(x) - 1)^2 - y^2)\nvelocity_x = -x", 700, 0.2),
    "3d": ("coefficient = 1", "box = 0 1 0 1 0 1\nperiodic = z",
           "density = max(0, 0.3 - (x - 0.5)^2 - y^2)\nvelocity_z = 1", 400, 0.15),
    "heat": ("flow = gradient\nexponent = 1", "box = 0 1 0 1", "density = 1 + x", 600, 0.01),
    "two particles": ("coefficient = 1", "box = 0 1 0 1", "density = 1 + x", 2, 0.5),
}


def text_of(kind, initial=None):
    model, domain, density, particles, end = KINDS[kind]
    initial = initial or f"{density}\nparticles = {particles}"
    return (f"[model]\n{model}\n[domain]\n{domain}\n[initial]\n{initial}\n[time]\nend = {end}\n"
            "[output]\nframes = 2\n")


def table(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


class Test(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def words(self, ranks, case, output, *options):
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        return [*map(str, [*launcher, BAROLAG, "run", case, "--output", self.folder / output,
                           "--quiet", *options])]

    def finish(self, words, status=0, **environment):
        done = subprocess.run(words, capture_output=True, text=True, timeout=100,
                              env={**ENVIRONMENT, **environment})
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def run_on(self, ranks, case, output, *options, **environment):
        self.finish(self.words(ranks, case, output, *options), **environment)
        return table(self.folder / output / "final.csv")

    def assert_same_flow(self, one, other, tolerance=2e-6):
        np.testing.assert_array_equal(one["id"], other["id"])
        for prefix in "", "velocity_":
            np.testing.assert_allclose(vectors(one, prefix), vectors(other, prefix),
                                       atol=tolerance * (10 if prefix else 1), rtol=0)
        np.testing.assert_allclose(one["volume"], other["volume"], rtol=50 * tolerance)

    def given(self, kind):
        """The case, with the particles that one process places."""
        self.run_on(1, self.write("first.ini", text_of(kind)), kind, "--set", "time.end=0")
        return self.write("case.ini", text_of(kind, f"particle_file = {kind}/initial.csv"))


class Agreement(Test):
    def test_any_ranks_move_the_same_particles_alike(self):
        for kind in KINDS:
            case = self.given(kind)
            alone = self.run_on(1, case, "out", "--overwrite")
            for ranks in (2, 3, 8) if THOROUGH else (3,):
                with self.subTest(kind, ranks=ranks):
                    self.assert_same_flow(self.run_on(ranks, case, "out", "--overwrite"), alone)

    @thorough
    def test_the_papers_integrators_and_shared_cells(self):
        random = np.random.default_rng(1)
        points = random.uniform(-0.1, 1.1, (6000, 2))
        points[::50] = points[1::50]
        np.savetxt(self.folder / "cloud.csv", np.c_[points, np.full(6000, 1 / 6000)],
                   delimiter=",", header="x,y,mass", comments="")
        case = self.write("case.ini", text_of("two particles", "particle_file = cloud.csv"))
        for integrator in "brenier", "second-order":
            options = ["--overwrite", *set_options({"scheme.integrator": integrator,
                                                    "time.end": 0.004, "scheme.tolerance": 1e-10})]
            with self.subTest(integrator):
                self.assert_same_flow(*(self.run_on(n, case, "out", *options) for n in (1, 3)))

    @thorough
    def test_errors_from_a_density_are_the_same(self):
        for name, count in ("stoker", 2500), ("thacker_radial", 625), ("heat_3d", 1000):
            errors, options = [], set_options({"initial.particles": count, "output.frames": 0})
            for ranks in 1, 3:
                final = self.run_on(ranks, CASES / f"{name}.ini", "out", "--overwrite", *options)
                end = table(self.folder / "out" / "diagnostics.csv")["time"][-1]
                exact = Solution(name).density(vectors(final, "barycenter_"), end)
                errors.append(abs(final["mass"] - final["volume"] * exact).sum())
            self.assertAlmostEqual(errors[1] / errors[0], 1, delta=0.1, msg=name)

    def test_each_rank_samples_a_rough_density_as_one_does(self):
        rough = "density = 1 + (sin(90*x)*sin(70*y) > 0)\nparticles = 400\nplacement = equal-size"
        case = self.write("case.ini", text_of("heat", rough))
        one, five = (self.run_on(n, case, str(n), "--set", "time.end=0") for n in (1, 5))
        self.assert_same_flow(one, five, 1e-5)
        np.testing.assert_allclose(five["mass"], one["mass"], 1e-6)

    def test_petsc_options_choose_the_solver(self):
        case = self.given("holes")
        alone = self.run_on(1, case, "out")
        for options, sign in (("-ksp_type fgmres", "type: fgmres"), ("-pc_type gamg", "type: gamg"),
                              ("-pc_type hypre", "BoomerAMG")):
            with self.subTest(options):
                done = self.finish(self.words(2, case, "out", "--overwrite"),
                                   PETSC_OPTIONS=options + " -ksp_view")
                self.assertIn(sign, done.stdout)
                self.assert_same_flow(table(self.folder / "out" / "final.csv"), alone)


class OpenWater(Test):
    RIVER = ("[model]\ngravity = 9.81\nbed = -x/250\nmanning = 0.03\nsource = 1e-4*(t < 50)\n"
             "[domain]\nbox = 0 100 0 30\n[boundary]\nxmin = discharge(1)\nxmax = open\n"
             "[initial]\nparticles = 300\n[output]\nchannels = none\n"
             "[scheme]\nintegrator = corrected\n")

    def test_a_river_fills_and_resumes_on_any_ranks(self):
        case = self.write("case.ini", self.RIVER)

        def leg(ranks, output, frames, option):
            return self.run_on(ranks, case, output, option,
                               *set_options({"time.end": 100 * frames, "output.frames": frames}))

        whole = leg(2, "whole", 2, "--overwrite")
        leg(2, "parts", 1, "--overwrite")
        self.assertEqual(leg(2, "parts", 2, "--resume").tobytes(), whole.tobytes())
        final = leg(3, "parts", 3, "--resume")
        self.assertLess(np.mean(abs(final["density"] / (0.03 * 250**0.5)**0.6 - 1)), 0.015)
        self.assertEqual(len(set(final["id"])), len(final))
        last = table(self.folder / "parts" / "diagnostics.csv")[-1]
        np.testing.assert_allclose(last["mass_in"], 9015, rtol=1e-4)
        np.testing.assert_allclose(final["mass"].sum(), last["mass_in"] - last["mass_out"], 1e-13)

    def test_a_tiny_short_source_and_a_narrow_mouth_give_their_totals(self):
        self.run_on(2, self.write("case.ini", self.RIVER), "out", *set_options({
            "model.source": "1e4*(hypot(x - 50, y - 15) < 0.1)*(abs(t - 17) < 0.01)",
            "boundary.xmin": "discharge(10*(abs(y - 7) < 0.01))", "time.end": 30}))
        np.testing.assert_allclose(table(self.folder / "out" / "diagnostics.csv")[-1]["mass_in"],
                                   2 * np.pi + 6, rtol=2e-3)


class Flood(Test):
    TEXT = """[model]
gravity = 9.81
bed = 0.4*sin(x/7)*cos(y/5) + 0.2*sin(x/1.3 + y/0.9) - x/100 + (abs(x - 40) < 0.3)
manning = 0.02
source = 1e-3*(x < 10)*(t < 20)*(1 + sin(t)) - 2e-3*(y > 30 && x > 50)
culverts = 37 20, 43 20, 1, 0.5
[domain]
box = 0 60 0 40
holes = circle(20, 20, 3)
[boundary]
xmin = inflow(3 + t/10)
xmax = open
ymin = level(-0.2 + 0.2*sin(t/3))
[initial]
density = max(0, 0.4 - bed)*(x < 15)
particles = 3000
[tracers]
dye = y > 20
[output]
gauges = 30 10
sections = 30 0, 30 40
map_cell = 0.5
"""

    def test_the_water_has_the_same_bits_on_any_ranks_and_threads_and_after_a_restart(self):
        case = self.write("case.ini", self.TEXT)

        def leg(ranks, output, frames, *options):
            self.run_on(ranks, case, output, *options,
                        *set_options({"time.end": 15 * frames, "output.frames": frames}))
            return [(self.folder / output / name).read_bytes()
                    for name in ("final.csv", "gauges.csv", "maps.vti")]

        whole = leg(1, "whole", 3)
        self.assertEqual(leg(1, "threads", 3, "--threads", 2), whole)
        leg(2, "parts", 1)
        leg(2, "parts", 2, "--resume")
        self.assertEqual(leg(3, "parts", 3, "--resume"), whole)
        found, expected = (table(self.folder / name / "sections.csv")
                           for name in ("parts", "whole"))
        np.testing.assert_allclose(found["total"], expected["total"], rtol=1e-12, atol=1e-12)


class Ground(Test):
    TEXT = """[model]
flow = gradient
mobility = hypot(x - 1.2, y - 0.5) < 0.2 ? 0.1 : 1 + y
source = rho*(1 - pressure)*(x > 1.5)
wells = 0.5 0.3, 0.01, -0.3*(1 + t) | 1.7 0.8, 0.02, 0.2
[domain]
box = 0 2 0 1
holes = circle(0.6, 0.75, 0.1)
[boundary]
xmin = level(1)
[initial]
density = 1 - x/4
particles = 1500
[tracers]
dye = y > 0.5
[output]
gauges = 1 0.5
"""

    def test_ranks_and_threads_agree_and_resume_to_the_same_bits(self):
        def leg(ranks, output, frames, *options):
            self.run_on(ranks, self.write("case.ini", self.TEXT), output, *options, *set_options(
                {**settings, "time.end": frames / 32, "output.frames": frames}))
            return [(self.folder / output / name).read_bytes()
                    for name in ("final.csv", "gauges.csv", "wells.csv")]

        solid = {"domain.box": "0 2 0 1 0 0.5", "domain.holes": "", "output.gauges": "1 0.5 0.2"}
        for settings, tolerance in (({}, 1e-5), (solid, 1e-5),
                                    ({"scheme.integrator": "corrected"}, 0.01)):
            with self.subTest(settings):
                self.assertEqual(leg(1, "one", 2, "--overwrite", "--threads", 1),
                                 leg(1, "threads", 2, "--overwrite", "--threads", 2))
                for ranks in 1, 3:
                    leg(ranks, "parts", 1, "--overwrite")
                    self.assertEqual(leg(ranks, "parts", 2, "--resume"),
                                     leg(ranks, "whole", 2, "--overwrite"))
                found, expected = (table(self.folder / name / "wells.csv")[-2:]
                                   for name in ("whole", "one"))
                for column in "total", "density":
                    np.testing.assert_allclose(found[column], expected[column], rtol=tolerance)


class Interaction(Test):
    def test_ranks_agree_and_resume_to_the_same_bits(self):
        pull = set_options({"model.interaction": "log(r)/9", "initial.particles": 300})
        case = self.write("case.ini", text_of("drops"))
        whole = self.run_on(2, case, "whole", *pull)
        self.run_on(2, case, "parts", *pull, *set_options({"time.end": 0.1, "output.frames": 1}))
        self.assertEqual(self.run_on(2, case, "parts", "--resume", *pull).tobytes(),
                         whole.tobytes())
        case = self.write("case.ini", text_of("drops", "particle_file = whole/initial.csv"))
        self.assert_same_flow(*(self.run_on(ranks, case, "out", "--overwrite", *pull[:2])
                                for ranks in (1, 3)))


class Ceiling(Test):
    def test_a_liquid_stays_in_its_tank(self):
        case = self.write("case.ini", test_liquid.TANK)
        final = self.run_on(2, case, "out")
        self.assertLess(final["barycenter_y"].max(), 0.5)
        np.testing.assert_allclose(final["pressure"].mean(), 9810 / 4, rtol=0.03)

    def test_ranks_agree_in_a_full_box_and_under_a_free_surface(self):
        for density, inertia in ("1", "1 + (y > x)"), ("y < 0.5 - x/5", "1"):
            text = ("[model]\nmax_density = 1\npotential = 9*y\n[domain]\nbox = 0 1 0 1\n[time]\n"
                    f"end = 0.1\n[output]\nframes = 0\n[initial]\ninertia = {inertia}\n")
            first = self.write("first.ini", f"{text}density = {density}\nparticles = 400")
            placed = self.run_on(2, first, "first", "--overwrite")
            case = self.write("case.ini", f"{text}particle_file = first/initial.csv")
            one, three = (self.run_on(ranks, case, "out", "--overwrite") for ranks in (1, 3))
            with self.subTest(density):
                self.assert_same_flow(one, three)
                np.testing.assert_allclose(one["pressure"], three["pressure"], atol=1e-3)
                np.testing.assert_allclose(placed["volume"], placed["mass"], rtol=1e-7)


class Files(Test):
    def test_pieces_hold_all_the_fluid_once(self):
        for kind, ranks in ("holes", 3), ("3d", 2), ("two particles", 3):
            final = self.run_on(ranks, self.write("case.ini", text_of(kind)), "out", "--overwrite",
                                "--set", "output.channels=cells particles density")
            out = self.folder / "out"
            self.assertEqual(json.loads((out / "summary.json").read_text())["ranks"], ranks)
            np.testing.assert_array_equal(final["id"], np.arange(KINDS[kind][3]))
            frame = out / list(xml.parse(out / "particles.pvd").iter("DataSet"))[-1].get("file")
            names = [frame.parent / piece.get("Source") for piece in xml.parse(frame).iter("Piece")]
            self.assertEqual(len(names), ranks)
            self.assertEqual(len(list((out / "cells").iterdir())), 3 * (ranks + 1))
            filled = [name for name in names if 'NumberOfPoints="0"' not in name.read_text()]
            ids = np.concatenate([meshio.read(name).point_data["id"] for name in filled])
            np.testing.assert_array_equal(np.sort(ids), final["id"])

    def test_ranks_trade_particles_as_the_fluid_mixes(self):
        self.run_on(2, CASES / "shear.ini", "out", *set_options(
            {"initial.particles": 1000, "time.end": 12, "output.frames": 1,
             "output.channels": "particles"}))
        first, last = (set(meshio.read(path).point_data["id"])
                       for path in sorted((self.folder / "out" / "particles").glob("*_0.vtu")))
        self.assertAlmostEqual(len(last), 500, delta=3)
        self.assertGreater(len(last - first), 100)

    def test_a_launcher_may_start_separate_runs(self):
        words = self.words(2, self.write("case.ini", text_of("heat")), "unused")
        own_folder = f'exec "$@" --output {self.folder}/$OMPI_COMM_WORLD_RANK'
        self.finish([*words[:3], "sh", "-c", own_folder, "sh", *words[3:]], BAROLAG_MPI="off")
        self.assertEqual([len(table(self.folder / f"{k}/final.csv")) for k in (0, 1)], [600, 600])

    def test_the_same_ranks_resume_to_the_same_bits(self):
        kinds = ("thin wall", 0.3), ("periodic", 2), ("3d", 0.4), ("two particles", 1)
        for kind, end in kinds if THOROUGH else kinds[:1]:
            case = self.write("case.ini", text_of(kind))
            with self.subTest(kind):
                whole = self.run_on(3, case, "whole", "--overwrite", "--set", f"time.end={end}")
                self.run_on(3, case, "parts", "--overwrite", "--threads", 2,
                            *set_options({"time.end": end / 2, "output.frames": 1}))
                parts = self.run_on(3, case, "parts", "--resume", "--set", f"time.end={end}")
                self.assertEqual(parts.tobytes(), whole.tobytes())

    def test_a_checkpoint_of_version_1_resumes_on_several(self):
        finals = []
        for ranks in 1, 3:
            (self.folder / str(ranks)).mkdir()
            shutil.copy(KEPT / "version_1.bin", self.folder / str(ranks) / "checkpoint.bin")
            finals.append(self.run_on(ranks, KEPT / "case.ini", str(ranks), "--resume", "--set",
                                      "time.end=0.5"))
        self.assert_same_flow(*finals)

    def test_a_checkpoint_resumes_on_any_ranks(self):
        for kind in "thin wall", "periodic":
            case, end = self.given(kind), KINDS[kind][4]
            alone = self.run_on(1, case, "alone", "--overwrite", "--set", "output.frames=4")
            for leg, ranks in enumerate((1, 3, 2, 1), 1):
                final = self.run_on(ranks, case, "legs", "--resume" if leg > 1 else "--overwrite",
                                    *set_options({"time.end": end * leg / 4, "output.frames": leg}))
            self.assert_same_flow(final, alone)
            for frame in xml.parse(self.folder / "legs" / "cells.pvd").iter("DataSet"):
                self.assertTrue((self.folder / "legs" / frame.get("file")).exists())


class Faults(Test):
    def assert_one_error(self, done, cause):
        errors = [line for line in done.stderr.splitlines() if line.startswith("barolag: error")]
        self.assertEqual(len(errors), 1, done.stderr)
        self.assertIn(cause, errors[0])

    def with_one_odd_rank(self, case, prelude, status):
        """Each rank tells its own exit status."""
        script = (f'[ "$OMPI_COMM_WORLD_RANK" != 1 ] || {{ {prelude}; }}; "$@"; '
                  f'echo $? > {self.folder}/status_$OMPI_COMM_WORLD_RANK')
        words = self.words(3, case, "out", "--overwrite")
        done = self.finish([*words[:3], "sh", "-c", script, "sh", *words[3:]])
        self.assertEqual([int((self.folder / f"status_{rank}").read_text()) for rank in range(3)],
                         [status] * 3, done.stderr)
        return done

    def test_bad_input_on_one_rank(self):
        case = self.write("case.ini", text_of("drops").replace("= -x", "= sqrt(1.3 - x)"))
        self.assert_one_error(self.with_one_odd_rank(case, "true", 2), "initial.velocity_x")
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        missing = self.with_one_odd_rank("case.ini", "cd /", 2)
        self.assert_one_error(missing, "cannot read")

    def test_a_potential_that_fails_later_on_one_rank(self):
        case = self.write("case.ini", text_of("drops").replace(
            "coefficient = 1", "potential = 0.01*sqrt(1.6 - 5*t - x)"))
        self.assert_one_error(self.with_one_odd_rank(case, "true", 1), "model.potential")
        self.assertTrue((self.folder / "out" / "checkpoint.bin").exists())

    def test_no_convergence(self):
        done = self.finish(self.words(3, self.given("drops"), "out", "--set", "scheme.epsilon=1e12",
                                      "--set", "scheme.tolerance=1e-14"), 1)
        self.assert_one_error(done, "did not converge")

    def test_bad_petsc_options(self):
        done = self.finish(self.words(2, self.given("drops"), "out"), 2,
                           PETSC_OPTIONS="-pc_type nonsense")
        self.assert_one_error(done, "nonsense")

    def test_one_rank_cannot_write(self):
        # MPI needs larger files than that to start, so the limit comes later.
        with self.start_long_run() as job:
            rank = self.ranks_of(job)[1]
            resource.prlimit(rank, resource.RLIMIT_FSIZE, (1000, 1000))
            errors = job.communicate(timeout=100)[1]
        self.assertEqual(job.returncode, 1)
        self.assert_one_error(subprocess.CompletedProcess([], 1, "", errors), "cannot write")

    @thorough
    def test_one_rank_runs_out_of_memory(self):
        with self.start_long_run("--set", "initial.particles=60000") as job:
            resource.prlimit(self.ranks_of(job)[1], resource.RLIMIT_DATA, (1, 1))
            errors = job.communicate(timeout=100)[1]
        self.assertEqual(job.returncode, 1, errors)
        self.assert_one_error(subprocess.CompletedProcess([], 1, "", errors), "out of memory")

    def start_long_run(self, *options):
        self.long_case = self.write("case.ini", text_of("periodic"))
        self.long_options = set_options({"time.end": 3, "output.frames": 30, "checkpoint.every": 7,
                                         "output.gauges": "0 0, 0.3 0.7", "output.map_cell": 0.03})
        job = subprocess.Popen(self.words(3, self.long_case, "out", *self.long_options, *options),
                               stderr=subprocess.PIPE, text=True, env=ENVIRONMENT)
        while job.poll() is None and not (self.folder / "out" / "checkpoint.bin").exists():
            time.sleep(0.005)
        return job

    @staticmethod
    def ranks_of(job):
        tasks = Path(f"/proc/{job.pid}/task").iterdir()
        return sorted(int(pid) for task in tasks for pid in (task / "children").read_text().split())

    @thorough
    def test_a_signal_or_a_kill_loses_nothing(self):
        for number in signal.SIGTERM, signal.SIGKILL:
            with self.start_long_run("--overwrite") as job:
                time.sleep(0.1)
                os.kill(self.ranks_of(job)[2], number)
                errors = job.communicate(timeout=100)[1]
            if number == signal.SIGTERM:
                self.assertEqual((job.returncode, errors.count("SIGTERM came")), (4, 1), errors)
                whole = self.run_on(3, self.long_case, "whole", *self.long_options)
            self.assertFalse((self.folder / "out" / "final.csv").exists())
            resumed = self.run_on(3, self.long_case, "out", "--resume", *self.long_options)
            self.assertEqual(resumed.tobytes(), whole.tobytes())
            for name in "gauges.csv", "maps.vti":
                self.assertEqual(*((self.folder / run / name).read_bytes()
                                   for run in ("out", "whole")))
            (self.folder / "out" / "checkpoint.bin").unlink()


if __name__ == "__main__":
    unittest.main()
