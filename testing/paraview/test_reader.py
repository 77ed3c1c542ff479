"""Barolag Results Reader and Barolag Resample."""
import shutil

import numpy as np
from paraview import servermanager, simple

import harness
from plugin_harness import (CELLS, FIELDS, GAUGES, MAPS, PARTICLES, TERRAIN, WALLS, Test, integral,
                            output, places, values)

DIAGNOSTICS = 9
DATA = harness.SOURCE / "testing" / "data"
# A density and a velocity that are linear, which interpolation keeps.
RAMP = """
[domain]
box = {box}
[initial]
density = 2 + x/4
velocity_x = y
particles = 500
[tracers]
dye = 3
[time]
end = 0
"""


def column(table, name):
    return [table.GetValueByName(row, name).ToDouble() for row in range(table.GetNumberOfRows())]


def nodes(image):
    return np.array([image.GetPoint(i) for i in range(image.GetNumberOfPoints())])


class Opening(Test):
    def open(self, name="out/results.barolag"):
        return simple.BarolagResultsReader(FileName=str(self.folder / name))


class Reader(Opening):
    def test_each_port_is_what_the_run_computes(self):
        settings = ["output.gauges=0.2 0.5, 1.8 0.5", "output.map_cell=0.25", "output.frames=2"]
        self.run_case(harness.SHORE, settings=settings)
        reader = simple.OpenDataFile(str(self.folder / "out/results.barolag"))
        self.assertEqual(reader.GetXMLName(), "BarolagResultsReader")
        self.assertEqual(list(reader.TimestepValues), [0, 0.05, 0.1])
        text = harness.SHORE.replace("frames = 1", "frames = 2\nmap_cell = 0.25")
        live = simple.BarolagCaseReader(FileName=str(self.write("live.ini", text)))
        for port in set(range(DIAGNOSTICS)) - {GAUGES}:
            with self.subTest(port):
                self.assertEqual(reader.GetOutputPortName(port), live.GetOutputPortName(port))
                saved, computed = (output(run, port, 0.1) for run in (reader, live))
                self.assertGreater(saved.GetNumberOfCells(), 0)
                self.assertEqual(saved.GetNumberOfCells(), computed.GetNumberOfCells())
                np.testing.assert_allclose(saved.GetBounds(), computed.GetBounds(), atol=1e-12)
        self.assertEqual(values(output(reader, FIELDS, 0.07), "time"), [0.05])
        self.assert_close(integral(reader, "density", CELLS, 0.1), 0.125, 0.01)

        written = harness.table(self.folder / "out/diagnostics.csv")
        table = output(reader, DIAGNOSTICS)
        self.assertEqual({name: column(table, name) for name in written}, written)
        gauges = output(reader, GAUGES)
        self.assertEqual(column(gauges, "time"), written["time"])
        np.testing.assert_allclose(column(gauges, "density_0"), 0.2, rtol=0.01)
        self.assertEqual(set(column(gauges, "density_1")), {0})
        self.assertEqual(set(column(gauges, "x_1")), {1.8})

    def test_it_follows_a_run(self):
        self.run_case(harness.FLAT, settings=["time.end=0.02", "output.frames=1"])
        reader = self.open("out")
        mass = simple.IntegrateVariables(Input=reader)
        self.assertEqual(values(output(reader, time=1), "time"), [0.02])
        self.run_case(harness.FLAT, flags=["--resume"])
        reader.UpdatePipelineInformation()
        self.assertEqual(list(reader.TimestepValues), [0, 0.02, 0.04])
        self.assertEqual(values(output(reader, time=1), "time"), [0.04])
        self.assert_close(values(output(mass, time=0.04), "density")[0], harness.FLAT_MASS, 0.01)

        # As a kill leaves it: half a row, and a list that lacks the last frame.
        with open(self.folder / "out/diagnostics.csv", "a") as file:
            file.write("5,0.05,5.8")
        listing = self.folder / "out/fields.pvd"
        lines = listing.read_text().splitlines(True)
        listing.write_text("".join(line for line in lines if "000002" not in line))
        simple.ReloadFiles(reader)
        self.assertEqual(column(output(reader, DIAGNOSTICS), "step"), [0, 1, 2, 3, 4])
        self.assertEqual(values(output(reader, FIELDS, 0.04), "time"), [0.04])

    def test_folders_of_the_first_release(self):
        shutil.copytree(DATA / "checkpoint/c60c27c/river", self.folder / "old")
        for name in "cells", "density", "terrain":
            (self.folder / f"old/{name}.pvd").unlink()
        (self.folder / "old/particles").mkdir()
        shutil.copy(DATA / "frames/particles_0.1.0.vtu",
                    self.folder / "old/particles/particles_000000.vtu")
        self.write("old/summary.json", "{}")
        reader = simple.OpenDataFile(str(self.folder / "old/summary.json"))
        self.assertEqual(list(reader.TimestepValues), [0, 20, 40])
        self.assertEqual(len(places(output(reader, PARTICLES, 0))), 12)
        self.assertEqual(output(reader, MAPS).GetNumberOfCells(), 40)
        self.assertEqual(column(output(reader, GAUGES), "time")[-1], 40)
        for port in CELLS, FIELDS, TERRAIN, WALLS:
            self.assertEqual(output(reader, port).GetNumberOfPoints(), 0)

    def test_damage_is_named(self):
        self.assert_refused(self.open("lost"), "lost: there is no such file")
        self.assert_refused(self.open("."), "holds no results")
        self.run_case(harness.FLAT)
        frame = "cells/cells_000000.vtu"
        for name, damage, complaint in (
                ("results.barolag", lambda text: text.replace('n": 1', 'n": 7'), "has version 7"),
                ("results.barolag", lambda text: "", "results.barolag is damaged"),
                ("cells.pvd", lambda text: text[:-30], "cells.pvd is damaged"),
                (frame, lambda text: text[:len(text) // 2], "000000.vtu: it is damaged"),
                (frame, lambda text: text[:-900] + "A" * 40 + text[-860:], "it is damaged")):
            with self.subTest(complaint):
                path = self.folder / "out" / name
                whole = path.read_text()
                path.write_text(damage(whole))
                self.assert_refused(self.open(), complaint)
                path.write_text(whole)
        with open(self.folder / "out/diagnostics.csv", "a") as file:
            file.write("5,five\n")
        with self.assert_logs("diagnostics.csv, line 7: expected .* '5,five'"):
            self.assertEqual(output(self.open(), DIAGNOSTICS).GetNumberOfRows(), 0)


class Resample(Opening):
    def test_linear_fields_are_kept(self):
        for box, counts in ("1 3 0 1", (21, 11, 1)), ("1 3 0 1 0 0.5", (21, 11, 6)):
            self.run_case(RAMP.format(box=box), flags=["--overwrite"])
            grid = simple.BarolagResample(Input=self.open(), Dimensions=[21, 0, 0])
            self.assertEqual(grid.Input.Port, FIELDS)
            image = output(grid)
            self.assertEqual(image.GetDimensions(), counts)
            x, y, _ = nodes(image).T
            self.assertEqual((x.min(), x.max(), y.min(), y.max()), (1, 3, 0, 1))
            self.assertTrue(values(image, "wet").all())
            np.testing.assert_allclose(values(image, "density"), 2 + x / 4, rtol=0.03)
            self.assertLess(abs(values(image, "velocity")[:, 0] - y).mean(), 0.015)
            np.testing.assert_allclose(values(image, "dye"), 3)

    def test_dry_places_and_another_box(self):
        self.run_case(harness.SHORE)
        grid = simple.BarolagResample(Input=self.open())
        self.assertEqual(output(grid).GetDimensions(), (725, 363, 1))
        grid.Box, grid.Dimensions = "0.25 1.75 0 1", [4, 2, 0]
        image = output(grid)
        np.testing.assert_allclose(values(image, "density"), [3 / 16, 1 / 16, 0, 0] * 2, atol=0.004)
        np.testing.assert_allclose(values(image, "surface"), [0.25, 0.25, np.nan, np.nan] * 2, 0.01)
        self.assertEqual(list(values(image, "wet")), [1, 1, 0, 0] * 2)

    def test_a_dry_start_and_periodic_cells(self):
        rain = ("[model]\ngravity = 1\nsource = 0.1\n[domain]\nbox = 0 1 0 1\nperiodic = x y\n"
                "[initial]\nparticles = 100\n[time]\nend = 1\n[output]\nframes = 1\n")
        self.run_case(rain, settings=["output.channels=cells"])
        grid = simple.BarolagResample(Input=self.open(), Dimensions=[20, 20, 0])
        self.assertEqual(list(values(output(grid, time=0), "density")), [0] * 400)
        self.assert_close(values(output(grid, time=1), "density").mean(), 0.1, 0.02)
        self.run_case(RAMP.format(box="0 1 0 1\nperiodic = x y"), output="gas",
                      settings=["output.channels=cells", "scheme.epsilon=0.01"])
        grid = simple.BarolagResample(Input=self.open("gas"), Dimensions=[50, 50, 0])
        self.assertTrue(values(output(grid), "wet").all())

    def test_other_data_and_bad_settings(self):
        source = simple.Wavelet(WholeExtent=[0, 4, 0, 3, 0, 2])
        grid = simple.BarolagResample(Input=source, Dimensions=[5, 0, 0])
        np.testing.assert_allclose(values(output(grid), "RTData"),
                                   values(servermanager.Fetch(source), "RTData"))
        for settings, complaint in (({"Box": "0 1 0"}, "box"),
                                    ({"Dimensions": [-2, 0, 0]}, "negative, but has -2"),
                                    ({"Dimensions": [9999] * 3}, "more than")):
            with self.assert_logs(complaint):
                grid = simple.BarolagResample(Input=source, **settings)
                self.assertEqual(output(grid).GetNumberOfPoints(), 0)


harness.main()
