"""ParaView's stock filters on the channels, and the examples of analysis after a run."""
import json
import re
import runpy

import numpy as np
from paraview import simple

import harness
from plugin_harness import CELLS, DENSITY, Test, integral, output, places, values

RELIEF = """
import runpy
from paraview.simple import *
for kind, file in ('saved', 'out/density.pvd'), ('plugin', 'case.ini'):
    OpenDataFile(file)
    runpy.run_path({path!r})
    SaveScreenshot(kind + '.png')
    parts = [FindSource(name) for name in ('Ground', 'Water')]
    print(kind, [list(part.GetDataInformation().GetBounds()[4:]) for part in parts])
    for part in parts:
        RenameSource('done', part)
"""


def example(name):
    return harness.EXAMPLES / "paraview" / f"{name}.py"


class Examples(Test):
    def saved(self, case, name, function, *settings):
        """Runs an example as a user would, and returns the pipeline that it builds."""
        self.run_case(harness.EXAMPLES / f"cases/{case}.ini", settings=settings)
        with harness.display() as display:
            log = self.call("pvpython", "--dr", example(name), "out", "out.png", DISPLAY=display)
        self.assertNotIn("ERR", log)
        self.assert_picture(self.folder / "out.png", coverage=0.01)
        return runpy.run_path(str(example(name)))[function](str(self.folder / "out"))

    def test_water_over_relief(self):
        self.run_case(harness.SHORE)
        script = self.write("both.py", RELIEF.format(path=str(example("relief"))))
        with harness.display() as display:
            log = self.call("pvpython", "--dr", script, DISPLAY=display)
        self.assertNotIn("ERR", log)
        # The bed rises from 0 to 0.5, and the water stands at 0.25.
        for kind in "saved", "plugin":
            self.assert_picture(self.folder / f"{kind}.png")
            ground, water = json.loads(re.search(kind + " (.*)", log)[1])
            self.assertEqual(ground[0], 0)
            np.testing.assert_allclose(water, ground[1] / 2, rtol=0.1)

    def test_paths_of_a_rotation_are_arcs(self):
        paths = self.saved("rotation", "particle_paths", "trace", "output.frames=10")
        lines = output(paths, time=1)
        self.assertGreater(lines.GetNumberOfLines(), 100)
        points = places(lines) @ [1, 1j, 0]
        errors = []
        for line in map(lines.GetCell, range(lines.GetNumberOfLines())):
            self.assertEqual(line.GetNumberOfPoints(), 11)
            start, end = points[[line.GetPointId(0), line.GetPointId(10)]]
            errors.append(abs(end - start * np.exp(-1j)))
        self.assertLess(np.mean(errors), 0.03)

    def test_a_line_follows_barenblatt(self):
        profile, time = self.saved("porous", "line_plot", "sample", "output.frames=1")
        line = output(profile, time=time)
        exact = np.maximum(0, 4 / 9 - places(line)[:, 0] ** 2 / 4) / 4
        np.testing.assert_allclose(values(line, "exact"), exact, atol=1e-6)
        computed = np.nan_to_num(values(line, "density"))
        self.assertLess(abs(computed - exact).mean(), 0.1 * exact.max())

    def test_energy_over_time_is_that_of_the_diagnostics(self):
        history = self.saved("rotation", "energy", "history", "initial.particles=200",
                             "output.frames=10")
        rows = output(history).GetRowData()
        diagnostics = harness.table(self.folder / "out/diagnostics.csv")
        energy = dict(zip(diagnostics["time"], diagnostics["total_energy"]))
        self.assertEqual(rows.GetNumberOfTuples(), 11)
        for row in range(11):
            self.assertEqual(rows.GetArray("total_energy").GetValue(row),
                             energy[rows.GetArray("Time").GetValue(row)])


class StockFilters(Test):
    def ramp(self, box):
        """The density is 1 + x, to within the scheme's error, whose ripple is h^2/epsilon."""
        case = (f"[domain]\nbox = {box}\n[initial]\ndensity = 1 + x\nparticles = 1000\n"
                "[scheme]\nepsilon = 0.008\n")
        return simple.BarolagCaseReader(FileName=str(self.write("ramp.ini", case)))

    def check(self, source, measure, section):
        for port in CELLS, DENSITY:
            cut = simple.Slice(Input=simple.OutputPort(source, port))
            clip = simple.Clip(Input=simple.OutputPort(source, port))
            for plane in cut.SliceType, clip.ClipType:
                plane.Origin, plane.Normal = [0.4, 0, 0], [1, 0, 0]
            self.assert_close(integral(cut, section), 1, 1e-6)
            self.assert_close(integral(cut, "density"), 1.4, 0.03)
            self.assert_close(integral(clip, measure), 0.4, 1e-6)
            probe = simple.ProbeLocation(Input=simple.OutputPort(source, port))
            probe.ProbeType.Center = [0.6, 0.5, 0.5 * (measure == "Volume")]
            self.assert_close(values(output(probe), "density")[0], 1.6, 0.05)
        for data in (simple.OutputPort(source, DENSITY),
                     simple.CellDatatoPointData(Input=simple.OutputPort(source, CELLS))):
            contour = simple.Contour(Input=data, ContourBy=["POINTS", "density"], Isosurfaces=[1.5])
            self.assertAlmostEqual(places(output(contour))[:, 0].mean(), 0.5, delta=0.05)

    def test_flat(self):
        self.check(self.ramp("0 1 0 1"), "Area", "Length")

    def test_solid(self):
        self.check(self.ramp("0 1 0 1 0 1"), "Volume", "Area")


harness.main()
