"""Catalyst scripts under mpirun."""
import numpy as np
from matplotlib import image

import harness

SCRIPTS = harness.EXAMPLES / "catalyst"
HEAD = """
from paraview import catalyst, simple
from vtkmodules.vtkParallelCore import vtkMultiProcessController
options = catalyst.Options()
cells = simple.TrivialProducer(registrationName="cells")
rank = vtkMultiProcessController.GetGlobalController().GetLocalProcessId()
total = simple.IntegrateVariables(Input=cells)
"""


class Ranks(harness.Test):
    def given_case(self):
        self.run_case(harness.FLAT, output="first")
        return harness.FLAT.replace("density = 2 + (x - y)/2\nparticles = 200",
                                    "particle_file = first/initial.csv")

    @harness.thorough
    def test_four_ranks_draw_and_measure_what_one_does(self):
        case = self.given_case()
        with harness.display() as display:
            for ranks in 1, 4:
                log = self.run_case(case, SCRIPTS / "pictures.py", SCRIPTS / "monitor.py",
                                    output=str(ranks), ranks=ranks, DISPLAY=display)
                self.assertNotRegex(log, "(?i)error|warning")
        for channel in "cells", "density":
            paths = [self.folder / f"{ranks}/pictures/{channel}_000000.png" for ranks in (1, 4)]
            self.assert_picture(paths[1])
            one, four = map(image.imread, paths)
            self.assertLess((abs(one - four).max(2) > 0.1).mean(), 2e-3)
        one, four = (harness.table(self.folder / f"{ranks}/monitor.csv") for ranks in (1, 4))
        for column in one:
            np.testing.assert_allclose(four[column], one[column], rtol=1e-5)

    def test_a_script_that_fails_on_one_rank_is_dropped_on_all(self):
        scripts = [self.write("late.py", HEAD + """
def catalyst_execute(info):
    if rank == 1 and info.timestep == 2:
        raise ValueError("only here")
    total.UpdatePipeline(info.time)
"""), self.write("sound.py", HEAD + """
def catalyst_execute(info):
    total.UpdatePipeline(info.time)
    if rank == 0:
        area = total.GetClientSideObject().GetOutput().GetCellData().GetArray("Area").GetValue(0)
        print(f"area {info.timestep} {area:.6f}")
""")]
        log = self.run_case(harness.FLAT, *scripts, ranks=3, status=3)
        self.assertEqual(log.count("barolag: in situ"), 1, log)
        self.assertRegex(log, r"late.py:\d+: ValueError: only here")
        self.assertIn(f"area 4 {harness.FLAT_AREA:.6f}", log)

    def test_a_script_that_fails_on_all_ranks_is_reported_once(self):
        log = self.run_case(harness.FLAT, self.write("bad.py", HEAD + "1/0"), ranks=3, status=3)
        self.assertEqual(log.count("Traceback"), 1, log)
        self.assertEqual(log.count("barolag: in situ"), 1, log)

    def test_paraview_opens_the_pieces(self):
        self.run_case(harness.SOLID, ranks=3, settings=["output.channels=cells density"])
        log = self.call("pvpython", "--dr", self.write("read.py", """
            from paraview import servermanager, simple
            for name in "cells", "density":
                series = simple.PVDReader(FileName=f"out/{name}.pvd")
                sums = servermanager.Fetch(simple.IntegrateVariables(Input=series))
                print(name, round(sums.GetCellData().GetArray("Volume").GetValue(0), 5),
                      "time" in series.FieldData.keys())
            """))
        self.assertEqual(log.split(), "cells 2.0 True density 2.0 True".split())


harness.main()
