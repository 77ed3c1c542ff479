"""Checkpoints that the releases wrote in mid-run resume, and end where their own runs did.

testing/data/checkpoint/keep.sh made them. The folders beside those of the releases have more of
b4e5c75, with its integrator second-order; test_formats.py resumes those.
"""

import array
import base64
import math
import re
import shutil
import unittest
from xml.etree import ElementTree

from harness import ROOT, CommandTest, read_table

KEPT = ROOT / "testing" / "data" / "checkpoint"

# A hundred times scheme.tolerance, in flows whose sizes and speeds are about 1 or less.
SOLVED = 1e-6
# The dissipation of the integrator corrected may be tuned. The last such change moved particles by
# up to 2% of their cell's width, and velocities by 3% of their root mean square.
PLACE, VELOCITY = 0.05, 0.1
# Open flows and liquids may change within the scheme's accuracy. With 16 times the particles,
# c60c27c itself ends these cases with energies that differ by up to 15% of the greatest kinetic
# energy, a mass that differs by 0.5%, and depths at the gauges that differ by 3%.
ENERGY, MASS, DEPTH = 0.15, 0.005, 0.03


def read_maps(folder):
    return {element.get("Name"): array.array("d", base64.b64decode(element.text)[8:])
            for element in ElementTree.parse(folder / "maps.vti").iterfind(".//CellData/*")}


class Released(CommandTest):
    def resume(self, name):
        self.kept = KEPT / name
        shutil.rmtree(self.out, ignore_errors=True)
        shutil.copytree(self.kept, self.out,
                        ignore=shutil.ignore_patterns("final.csv", "maps.vti", "*.pvd"))
        done = self.run_case("--resume", case=self.kept / "case.ini")
        self.assertNotIn("lacks rows", done.stderr)
        step = int(re.search(r"resuming at step (\d+)", done.stdout)[1])
        found, expected = self.tables("diagnostics.csv")
        self.assertTrue(0 < step < expected[-1]["step"])
        self.assertEqual(found[:step + 1], expected[:step + 1])
        self.resumed_at = expected[step]["time"]
        for row in found:
            self.assertAlmostEqual(row["mass"] - row.get("mass_in", 0) + row.get("mass_out", 0),
                                   expected[0]["mass"], delta=1e-9 * row["mass"])
        # These come from the checkpoint alone. One rank wrote the last frame, so not in pieces.
        for series in self.kept.glob("*.pvd"):
            self.assertEqual((self.out / series.name).read_text(),
                             series.read_text().replace("2.pvtu", "2.vtu"))

    def tables(self, name):
        return read_table(self.out / name), read_table(self.kept / name)

    def assert_same_gauges_and_maps(self):
        """To the bit up to the checkpoint, and to the scheme's accuracy at the end."""
        found, expected = self.tables("gauges.csv")
        earlier = [row for row in expected if row["time"] <= self.resumed_at]
        self.assertEqual(found[:len(earlier)], earlier)
        delta = DEPTH * max(row["density"] for row in expected)
        for now, then in zip(found[-2:], expected[-2:]):
            self.assertEqual(now["time"], then["time"])
            self.assertAlmostEqual(now["density"], then["density"], delta=delta)
        found, expected = read_maps(self.out), read_maps(self.kept)
        for now, then in zip(found["max_depth"], expected["max_depth"], strict=True):
            self.assertAlmostEqual(*(0 if math.isnan(x) else x for x in (now, then)), delta=delta)
        arrived = [pair for pair in zip(found["arrival_time"], expected["arrival_time"])
                   if pair[1] < self.resumed_at]
        self.assertGreater(len(arrived), 5)
        for now, then in arrived:
            self.assertEqual(now, then)

    def assert_same_bulk(self):
        found, expected = self.tables("diagnostics.csv")
        energy = max(row["kinetic_energy"] for row in expected)
        mass = expected[-1]["mass"]
        for column, delta in (("time", 0), ("mass_in", SOLVED * mass), ("mass", MASS * mass),
                              ("kinetic_energy", ENERGY * energy),
                              ("potential_energy", ENERGY * energy)):
            self.assertAlmostEqual(found[-1][column], expected[-1][column], None, column, delta)

    def final_rows(self):
        """In pairs, which must agree in all that a particle keeps."""
        pairs = list(zip(*self.tables("final.csv"), strict=True))
        for found, expected in pairs:
            for column in "id", "mass", "inertia", "side", "dye":
                self.assertEqual(found.get(column), expected.get(column))
        return pairs

    def test_the_papers_scheme_ends_with_the_same_particles(self):
        for name in "brenier_euler", "brenier_gradient":
            with self.subTest(name):
                self.resume("b4e5c75/" + name)
                for found, expected in self.final_rows():
                    for column, value in expected.items():
                        self.assertAlmostEqual(found[column], value, None, column, SOLVED)

    def test_closed_flows_end_with_each_particle_near_its_place(self):
        for name in "lake", "tracers", "ball_3d", "two_ranks":
            with self.subTest(name):
                self.resume("c60c27c/" + name)
                pairs = self.final_rows()
                axes = [axis for axis in "xyz" if axis in pairs[0][0]]
                for found, expected in pairs:
                    self.assertLess(math.hypot(*(found[axis] - expected[axis] for axis in axes)),
                                    PLACE * expected["volume"] ** (1 / len(axes)))
                found, expected = ([row["velocity_" + axis] for row in rows for axis in axes]
                                   for rows in zip(*pairs))
                self.assertLess(math.dist(found, expected), VELOCITY * math.hypot(*expected))
                if (self.kept / "maps.vti").exists():
                    self.assert_same_gauges_and_maps()

    def test_liquids_end_with_the_same_energies(self):
        for name in "two_inertias", "tait":
            with self.subTest(name):
                self.resume("c60c27c/" + name)
                self.final_rows()
                self.assert_same_bulk()

    def test_a_river_ends_with_the_same_water(self):
        self.resume("c60c27c/river")
        self.assert_same_bulk()
        self.assert_same_gauges_and_maps()


if __name__ == "__main__":
    unittest.main()
