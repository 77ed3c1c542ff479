"""The files of a run, and the care of its folder."""

import math
import os
import pty
import re
import unittest

from harness import (CHANNELS, SLOSH, CommandTest, contents, read_series, read_table, read_vtu,
                     settings)

CUBE = """\
[model]
exponent = 1
[domain]
box = 0 1 0 2 0 3
[initial]
density = 2
particles = 20
[time]
end = 0
"""


def header(path):
    return path.read_text().split("\n", 1)[0]


class Results(CommandTest):
    def test_the_tables_and_the_summary(self):
        self.assertEqual(self.run_case("--quiet").stdout, "")
        self.assertEqual(header(self.out / "final.csv"),
                         "id,x,y,mass,velocity_x,velocity_y,weight,barycenter_x,barycenter_y,"
                         "density,pressure,volume,shift_x,shift_y")
        self.assertEqual(header(self.out / "diagnostics.csv"),
                         "step,time,mass,kinetic_energy,internal_energy,potential_energy,"
                         "total_energy,momentum_x,momentum_y,newton_iterations,mass_error,epsilon,"
                         "particles,mass_in,mass_out")
        rows, summary = read_table(self.out / "diagnostics.csv"), self.summary()
        self.assertEqual([row["step"] for row in rows], list(range(summary["steps"] + 1)))
        for name, row in [("initial.csv", rows[0]), ("final.csv", rows[-1])]:
            table = read_table(self.out / name)
            self.assertEqual([p["id"] for p in table], list(range(60)))
            self.assertAlmostEqual(sum(p["mass"] * p["x"]**2 for p in table),
                                   row["potential_energy"], 12)
            self.assertAlmostEqual(sum(p["mass"] * p["velocity_x"] for p in table),
                                   row["momentum_x"], 12)
        self.assertEqual([summary[name] for name in ("particles", "threads", "time", "outcome")],
                         [60, 1, 0.5, "done"])
        for name in ("epsilon", "time_step", "setup_seconds", "step_seconds", "output_seconds"):
            self.assertGreater(summary[name], 0)
        resolved = summary["parameters"]
        self.assertEqual([resolved[name] for name in ("model.coefficient", "constants.tilt",
                                                      "scheme.epsilon", "domain.box")],
                         [1, 0.5, summary["epsilon"], "-1 1 0 1"])
        listed = re.findall(r"^(\w+\.[a-z_]+)", self.barolag("parameters").stdout, re.M)
        self.assertEqual(set(resolved), set(listed) | {"constants.tilt"})

    def test_the_terrain_covers_the_domain_and_is_saved_when_it_moves(self):
        hole = settings(domain__holes="0.7 0.2, 0.9 0.3, 0.8 0.7")
        self.run_case(*hole)
        ((time, path),) = read_series(self.out / "terrain.pvd")
        terrain = read_vtu(path)
        x, y = terrain["Points"][0::3], terrain["Points"][1::3]
        self.assertLess(max(abs(bed - 0.5 * at**2) for at, bed in zip(x, terrain["bed"])), 1e-12)
        area = 0
        for start, end in zip([0, *terrain["offsets"]], terrain["offsets"]):
            ring = terrain["connectivity"][start:end]
            area += sum(x[a] * y[b] - x[b] * y[a] for a, b in zip(ring, ring[1:] + ring[:1])) / 2
        self.assertAlmostEqual(area, 2 - 0.045, 9)
        self.assertLess(len(x), 1.1 * len(terrain["types"]), "squares share their corners")

        self.run_case("--overwrite", *settings(model__bed="t*x"))
        frames = read_series(self.out / "terrain.pvd")
        self.assertEqual(len(frames), 5)
        for time, path in frames:
            self.assertAlmostEqual(max(read_vtu(path)["bed"]), time, 9)
        self.run_case("--overwrite", *settings(output__channels="particles"))
        self.assertEqual(list(self.out.glob("terrain*")), [])

    def test_the_frames_match_the_tables(self):
        self.run_case()
        rows = {row["time"]: row for row in read_table(self.out / "diagnostics.csv")}
        for channel in CHANNELS:
            series = read_series(self.out / f"{channel}.pvd")
            self.assertEqual([time for time, _ in series], [0, 0.125, 0.25, 0.375, 0.5])
            for time, path in series:
                arrays = read_vtu(path)
                self.assertEqual({name: arrays[name][0] for name in ("step", "total_energy")},
                                 {name: rows[time][name] for name in ("step", "total_energy")})
                self.assertIn("gravity = 2\n", arrays["case"])
                self.assertEqual(len(arrays["surface"]), len(arrays["density"]))
        last = read_vtu(read_series(self.out / "particles.pvd")[-1][1])
        self.assertEqual(list(last["Points"][::3]),
                         [row["x"] for row in read_table(self.out / "final.csv")])

    def test_polyhedra_fill_their_box(self):
        self.write("case.ini", CUBE)
        self.run_case()
        self.assertTrue(header(self.out / "final.csv").startswith("id,x,y,z,mass,velocity_x,"))
        (_, path), = read_series(self.out / "cells.pvd")
        cells = read_vtu(path)
        points, faces, volume, at = cells["Points"], cells["faces"], 0, 0
        for end in cells["faceoffsets"]:
            count, at = faces[at], at + 1
            for _ in range(count):
                ring = [points[3 * i:3 * i + 3] for i in faces[at + 1:at + 1 + faces[at]]]
                at += 1 + faces[at]
                volume += sum(ring[0][k] * (b[k - 2] * c[k - 1] - b[k - 1] * c[k - 2]) / 6
                              for b, c in zip(ring[1:], ring[2:]) for k in range(3))
            self.assertEqual(at, end)
        self.assertAlmostEqual(volume, 6, 9)

    def test_only_the_chosen_frames_are_saved(self):
        self.run_case(*settings(output__channels="density"))
        self.assertEqual([path.name for path in self.out.glob("*.pvd")], ["density.pvd"])
        self.run_case("--overwrite", *settings(output__frames=0, checkpoint__seconds=0))
        self.assertEqual({path.name for path in self.out.iterdir()},
                         {"initial.csv", "final.csv", "diagnostics.csv", "summary.json",
                          "results.barolag"})

    def test_final_csv_goes_on_with_the_corrected_scheme(self):
        many = settings(initial__particles=1000)
        self.run_case(*many, *settings(time__end=1), output="whole")
        self.run_case(*many)
        self.run_case(*settings(initial__particle_file="out/final.csv"), output="again")
        whole, again = (read_table(self.folder / name / "final.csv") for name in ("whole", "again"))
        moved = sum(abs(a["x"] - b["x"]) for a, b in zip(whole, read_table(self.out / "final.csv")))
        self.assertLess(sum(abs(a["x"] - b["x"]) for a, b in zip(whole, again)), 0.05 * moved)

    def test_final_csv_is_a_particle_file(self):
        self.run_case(*settings(scheme__integrator="second-order"))
        again = settings(initial__particle_file="out/final.csv", time__end=0,
                         scheme__epsilon=repr(self.summary()["epsilon"]))
        self.run_case(*again, output="again")
        for old, new in zip(read_table(self.out / "final.csv"),
                            read_table(self.folder / "again" / "initial.csv"), strict=True):
            for name in ("x", "y", "mass", "velocity_x", "velocity_y"):
                self.assertEqual(old[name], new[name])
            self.assertAlmostEqual(old["weight"], new["weight"], 7)
        self.run_case(*again, "--overwrite", status=2, says="its own input")

    def test_results_are_replaced_only_on_request_and_nothing_else_is(self):
        self.run_case()
        mine = ["notes.txt", "final.csv.old", "cells/cells_mine.vtu", "cells/cells_1.vtu",
                "density/density_000001.vtu.bak"]
        for name in mine:
            (self.out / name).write_text("mine")
        before = contents(self.out)
        self.run_case(status=2, says=("out already holds results", "--resume", "--overwrite"))
        self.assertEqual(contents(self.out), before)
        self.run_case("--overwrite", *settings(output__frames=1))
        after = contents(self.out)
        self.assertEqual([after[name] for name in mine], [b"mine"] * len(mine))
        self.assertIn("cells/cells_000001.vtu", after)
        self.assertNotIn("cells/cells_000002.vtu", after)

    def test_two_runs_cannot_share_a_folder(self):
        first = self.start(*settings(time__end=1e6))
        self.wait_for_rows(first, 2)
        for option in ("--overwrite", "--resume"):
            self.run_case(option, status=2, says="another run is writing to out")
        first.terminate()
        self.assertEqual(first.wait(), 4)

    def test_odd_names_reach_the_summary_whole(self):
        name = "a \"b\" <c> & $(d) \\ é\n.ini"
        self.write(name, SLOSH)
        self.barolag("run", name, *settings(time__end=0))
        self.out = self.folder / (name[:-4] + "_results")
        self.assertEqual(self.summary()["case"], name)
        read_vtu(read_series(self.out / "cells.pvd")[0][1])

    def test_check_foretells_the_run(self):
        fixed = settings(initial__particles=400, scheme__time_step=0.025,
                         output__channels="particles")
        plan = self.barolag("check", "case.ini", *fixed).stdout
        self.assertEqual(len(list(self.folder.iterdir())), 1)
        self.run_case(*fixed)
        epsilon = float(re.search(r"epsilon +(\S+) \(automatic\)", plan)[1])
        self.assertTrue(math.isclose(epsilon, self.summary()["epsilon"], rel_tol=0.02))
        self.assertIn(f"about {self.summary()['steps']}, with 5 saved frames", plan)
        size, unit = re.search(r"disk +about (\S+) (\w+)", plan).groups()
        expected = float(size) * {"kB": 1e3, "MB": 1e6}[unit]
        self.assertTrue(0.5 < expected / sum(map(len, contents(self.out).values())) < 2)

    def test_a_terminal_gets_a_bar_and_a_log_does_not(self):
        self.assertNotIn("[", self.run_case().stdout)
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        process = self.start("--overwrite", stdout=theirs, env={**os.environ, "TERM": "xterm"})
        os.close(theirs)
        shown = b""
        while b"done" not in shown:
            shown += os.read(ours, 4096)
        self.assertEqual(process.wait(), 0)
        self.assertRegex(shown.decode(), r"\r\[[#.]{20}\] +\d+%  t = .* left")

    def test_a_missing_script_costs_nothing_but_the_status(self):
        self.run_case(output="plain")
        self.run_case("--catalyst", "lost.py", status=3, says="lost.py")
        self.assertEqual((self.out / "final.csv").read_bytes(),
                         (self.folder / "plain" / "final.csv").read_bytes())


if __name__ == "__main__":
    unittest.main()
