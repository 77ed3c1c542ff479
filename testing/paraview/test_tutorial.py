"""doc/tutorials/figures.md, whose script is examples/paraview/vortex.py."""
import json

import numpy as np

import harness

MEASURE = """
import json, runpy, sys
import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy as array
script = runpy.run_path(sys.argv[1])
script['main']('fine', 'coarse')
def at(name, time):
    source = simple.FindSource(name)
    source.UpdatePipeline(time)
    return servermanager.Fetch(source)
def gaps(time):
    lines = at('StreamTracer1', time)
    for line in map(lines.GetCell, range(lines.GetNumberOfCells())):
        path = array(line.GetPoints().GetData()) @ [1, 1j, 0]
        yield np.interp(2*np.pi, np.unwrap(np.angle(path)), abs(path), right=0) / abs(path[0]) - 1
profile = at('Calculator1', 0).GetPointData()
speed, exact = array(profile.GetArray('velocity'))[:, 1], array(profile.GetArray('exact'))
difference = array(at('PythonCalculator1', 0).GetPointData().GetArray('difference'))
print('RESULT', json.dumps([list(gaps(0)), list(gaps(1)), abs(speed - exact).mean(),
                            difference.shape, float(np.sqrt((difference**2).sum(1).mean()))]))
"""


class Tutorial(harness.Test):
    @harness.thorough
    def test_from_two_runs_to_figures(self):
        for name, particles in ("fine", 4096), ("coarse", 1024):
            self.run_case(harness.EXAMPLES / "cases/gresho.ini", output=name,
                          settings=["output.frames=10", f"initial.particles={particles}"])
        with harness.display() as display:
            log = self.call("pvpython", "--dr", self.write("measure.py", MEASURE),
                            harness.EXAMPLES / "paraview/vortex.py", DISPLAY=display)
        self.assertNotIn("ERR", log)
        first, last, error, shape, difference = json.loads(log.split("RESULT")[1])
        # After one turn, as shares of their radius.
        self.assertEqual(len(first), 5)
        self.assertLess(np.abs(first).max(), 0.002)
        self.assertLess(np.abs(last).mean(), 0.05)
        self.assertLess(error, 0.01)
        self.assertEqual(shape, [201 * 201, 3])
        self.assertTrue(0 < difference < 0.02, difference)  # both start as the same vortex
        for name, coverage in ("streamlines", 0.2), ("profile", 0.005), ("difference", 0.1):
            self.assert_picture(self.folder / f"{name}.png", coverage)
        frames = self.call("ffprobe", "-v", "error", "-count_packets", "-show_entries",
                           "stream=nb_read_packets", "-of", "csv=p=0", "vortex.ogv")
        self.assertEqual(int(frames), 11)


harness.main()
