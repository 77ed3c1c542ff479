"""Simulation, in CPython and in pvpython."""
import datetime
import gc
import pickle
import sys
import unittest

import numpy as np

import barolag
from support import GAS_3D, HAS_MPI, MPIRUN, SLOSH, Test, assert_close, assert_equal, main

SQUARE = {"domain.box": [0, 1, 0, 1], "initial.particles": 100, "time.end": 0}

ON_RANKS = """
import numpy as np, barolag
from mpi4py.MPI import COMM_WORLD as ranks
points = np.random.default_rng(1).random((200, 2))
case = {"domain.box": "0 1 0 1", "scheme.epsilon": 0.01, "time.end": 0.02}
alone = barolag.Simulation(case, positions=points, masses=0.005)
shared = barolag.Simulation(case, positions=np.array_split(points, 2)[ranks.rank], masses=0.005,
                            communicator=ranks)
for run in alone, shared:
    run.advance()
own = shared.particles
assert 0 < len(own["id"]) < 200 and ranks.allreduce(len(own["id"])) == 200
np.testing.assert_allclose(own["position"], alone.particles["position"][own["id"]], atol=1e-6)
"""


class Simulations(Test):
    def test_the_numbers_are_the_commands(self):
        for case in SLOSH, GAS_3D, {**SLOSH, "output.frames": 0}:
            out = self.run_command(case)
            final, rows = (np.genfromtxt(out / name, delimiter=",", names=True)
                           for name in ("final.csv", "diagnostics.csv"))
            for source in case, self.folder / "case.ini":
                run = barolag.Simulation(source)
                run.advance()
                self.assertEqual(run.diagnostics, dict(zip(rows.dtype.names, rows[-1])))
                axes = [axis for axis in "xyz" if axis in final.dtype.names]
                assert_equal(run.particles["position"].T, [final[axis] for axis in axes])
                assert_equal(run.particles["velocity"].T, [final["velocity_" + a] for a in axes])
                assert_equal(run.particles["density"], final["density"])

    def test_the_origin_may_be_a_date(self):
        table = self.folder / "s.csv"
        table.write_text("2024-05-01 06:00Z,1\n2024-05-01 08:00Z,5\n")
        zone = datetime.timezone(datetime.timedelta(hours=2))
        for origin in (datetime.datetime(2024, 5, 1, 8, 30, tzinfo=zone),
                       np.datetime64("2024-05-01T06:30")):
            run = barolag.Simulation({**SQUARE, "initial.density": f"series({table})",
                                      "time.origin": origin})
            self.assertAlmostEqual(run.diagnostics["mass"], 2)

    def test_a_state_goes_on_to_the_same_bits_after_the_start_changed_the_mass(self):
        case = {"domain.box": "0 2 0 1", "domain.holes": "circle(1.5, 0.5, 0.2)",
                "initial.density": 1, "initial.particles": 20,
                "initial.velocity_x": "0.6*sin(pi*x/2)*cos(pi*y)",
                "initial.velocity_y": "-0.3*cos(pi*x/2)*sin(pi*y)"}
        run = barolag.Simulation(case)
        again = barolag.Simulation(case, state=run.save())
        for each in run, again:
            each.advance(0.5)
        self.assertEqual(run.save(), again.save())

    def test_steps_frames_and_a_restart_take_the_same_way(self):
        whole, framed, stepped, first = (barolag.Simulation(SLOSH) for _ in range(4))
        whole.advance()
        assert_close(list(framed.frames()), np.arange(8) / 10, atol=1e-15)
        while stepped.time < 0.7:
            stepped.step()
        first.advance(first.frame_times[3])
        second = barolag.Simulation(SLOSH, state=first.save())
        second.advance()
        for run in framed, stepped, second:
            assert_equal(run.particles["position"], whole.particles["position"])
        first.advance(0.93)
        self.assertEqual(first.time, 0.93)
        with self.refused("cannot go from time 0.93 to time 0.1"):
            first.advance(0.1)
        with self.refused("to time nan"):
            first.advance(np.nan)

    def test_given_particles_fall_as_one(self):
        points = np.random.default_rng(2).uniform(-0.2, 0.2, (30, 3))
        run = barolag.Simulation({"domain": {"box": [-9, 9] * 3}, "model.potential": "2*z",
                                  "scheme.epsilon": 0.01},
                                 positions=points, masses=1e-4, velocities=[[1, 0, 0]] * 30)
        run.advance(0.5)
        assert_close(run.particles["position"].mean(0) - points.mean(0), [0.5, 0, -0.25], atol=1e-6)

    def test_what_is_handed_out_stays(self):
        with barolag.Simulation(SLOSH) as run:
            cells, density = run.cells, run.particles["density"]
            kept, corners = density.tolist(), cells.points.tolist()
            run.particles["density"][:] = -1
            self.assertEqual(run.particles["density"].tolist(), kept)
            run.advance()
            self.assertNotEqual(run.cells.points.tolist(), corners)
        with self.refused("closed"):
            run.advance()
        del run
        gc.collect()
        barolag.Simulation(SLOSH).cells
        self.assertEqual((density.tolist(), cells.points.tolist()), (kept, corners))
        assert_equal(pickle.loads(pickle.dumps(cells))["surface"], cells["surface"])

    def test_arrays_are_fields(self):
        centres = (np.arange(8) + 0.5) / 8
        # Past the outermost centres a density is level, which keeps the mean of a slope.
        for dimension, axis in (2, 0), (2, 1), (3, 0), (3, 1), (3, 2):
            values = 1 + np.meshgrid(*[centres] * dimension, indexing="ij")[::-1][axis]
            run = barolag.Simulation(SQUARE, {"domain.box": [0, 1] * dimension,
                                              "initial.density": values})
            mass, where = run.particles["mass"], run.particles["barycenter"]
            assert_close(mass.sum(), 1.5, rtol=2e-3)
            assert_close(mass @ where / 1.5, np.where(np.arange(dimension) == axis, 5 / 9, 0.5),
                         atol=5e-3)
        y, x = np.mgrid[-1:3, 0:3:0.5]
        run = barolag.Simulation(SQUARE, {"model.gravity": 1, "initial.density": "9 - bed",
                                          "model.bed": barolag.Grid(x + 2 * y, (0, -1), (0.5, 1))})
        assert_close(run.terrain["bed"], run.terrain["position"] @ [1, 2], atol=1e-9)

    def test_a_3d_array_is_a_smooth_potential(self):
        z, y, x = np.mgrid[-2:9, -2:9, -2:9] / 6
        given = {"positions": np.random.default_rng(3).random((40, 3)), "masses": 1}
        run = barolag.Simulation({"domain.box": [0, 1] * 3, "scheme.epsilon": 0.01,
                                  "model.potential": barolag.Grid(x - y + z**2, -1 / 3, 1 / 6)},
                                 **given)
        x, y, z = given["positions"].T
        assert_close(run.diagnostics["potential_energy"], (x - y + z**2).sum(), rtol=1e-9)

    def test_lists_are_domains(self):
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        for holes, area in ((1 + square, 15), ([1 + square, (2.5 + square).tolist()], 14),
                            (["1 1, 2 1, 2 2", 2.5 + square], 14.5)):
            run = barolag.Simulation({"domain.polygon": 4 * square, "domain.holes": holes,
                                      "initial.density": np.float32(1), "model.exponent": 1,
                                      "initial.particles": np.int64(30)})
            assert_close(run.particles["volume"].sum(), area)

    def test_steering_and_warnings(self):
        run = barolag.Simulation(SLOSH)
        run.steer("constants.tilt", 0.25)
        assert_close(run.terrain["bed"], run.terrain["position"][:, 0]**2 / 4, atol=1e-12)
        with self.assertWarnsRegex(barolag.AccuracyWarning, "too short"):
            run = barolag.Simulation(SQUARE, {"initial.density": "1 + sin(25*x)/5"})
        self.assertIn("too short", run.warnings[0])

    def test_bad_input_names_its_cause(self):
        points = np.ones((3, 2))
        for changes, options, pattern in [
                ({"model.gravty": 1}, {}, "nearest known key is model.gravity"),
                ({"model.potental": np.hypot}, {}, "nearest known key is model.potential"),
                ({"initial.density": "x - 2"}, {}, r"initial.density.* is -\d.* at \("),
                ({"time.end": True}, {}, "time.end cannot be True"),
                ({"time.end": len}, {}, "time.end cannot be <built-in"),
                ({"initial.density": "1\0+"}, {}, "zero byte"),
                ({"initial.density": [1, 2]}, {}, r"initial.density: .* shape \(2,\)"),
                ({"initial.density": np.ones((2, 2, 2))}, {}, "no field in 2D"),
                ({"initial.density": [[1j, 1], [1, 1]]}, {}, "complex"),
                ({"initial.density": barolag.Grid(points, 0, 0.1)}, {}, "does not cover"),
                ({"initial.density": np.hypot, "domain.box": None}, {}, "has no domain"),
                ({}, {"positions": points.T}, r"\(N, 2\) in this 2D domain, not \(2, 3\)"),
                ({}, {"positions": points}, "no masses"),
                ({}, {"positions": points, "masses": [1, 1]}, r"masses .*\(3,\), not \(2,\)"),
                ({}, {"positions": points, "masses": [1, -1, 1]}, "particle 1 has the mass -1"),
                ({}, {"positions": points, "masses": 1, "velocities": points[1:]}, "velocities"),
                ({}, {"masses": 1}, "need positions"),
                ({"initial.density": 1}, {"state": b""}, "saved state"),
                ({"initial.density": 1}, {"threads": -1}, "threads")]:
            with self.subTest(pattern), self.refused(pattern):
                barolag.Simulation(SQUARE, changes, **options)
        with self.refused("nowhere.ini"):
            barolag.Simulation(self.folder / "nowhere.ini")
        with self.assertRaisesRegex(KeyError, "only position, id, mass"):
            barolag.Simulation(SLOSH).particles["depth"]

    @unittest.skipUnless(HAS_MPI and "python3" in sys.executable, "needs MPI, from CPython")
    def test_ranks_share_a_run(self):
        self.call(*MPIRUN, 2, sys.executable, "-m", "mpi4py", "-c", ON_RANKS)


main()
