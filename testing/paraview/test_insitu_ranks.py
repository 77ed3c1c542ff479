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
                                    output=str(ranks), ranks=ranks, DISPLAY=display,
                                    flags=["--movie"])
                self.assertNotRegex(log, "(?i)error|warning")
        for channel in "cells", "density", "movie":
            paths = [self.folder / f"{ranks}/pictures/{channel}_000000.png" for ranks in (1, 4)]
            self.assert_picture(paths[1])
            one, four = map(image.imread, paths)
            self.assertLess((abs(one - four).max(2) > 0.1).mean(), 2e-3)
        one, four = (harness.table(self.folder / f"{ranks}/monitor.csv") for ranks in (1, 4))
        for column in one:
            np.testing.assert_allclose(four[column], one[column], rtol=1e-5)

    def test_no_rank_waits_for_one_that_fails_or_reads_alone(self):
        scripts = [self.write("bad.py", HEAD + "1/0"), self.write("late.py", HEAD + """
def catalyst_execute(info):
    if rank == 1 and info.timestep == 2:
        raise ValueError("only here")
    total.UpdatePipeline(info.time)
    if info.timestep == 2:
        simple.TrivialProducer(registrationName="fields").UpdatePipeline(info.time)
"""), self.write("sound.py", HEAD + """
def catalyst_execute(info):
    total.UpdatePipeline(info.time)
    if rank == 0:
        area = total.GetClientSideObject().GetOutput().GetCellData().GetArray("Area").GetValue(0)
        print(f"area {info.timestep} {area:.6f}")
"""), self.write("alone.py", HEAD + """
surface = simple.TrivialProducer(registrationName="free_surface")
def catalyst_execute(info):
    if rank == 1:
        surface.UpdatePipeline(info.time)
    vtkMultiProcessController.GetGlobalController().Barrier()
    if rank == 2 and info.timestep >= 3:
        fields = simple.TrivialProducer(registrationName="fields")
        print("alone", info.timestep, fields.GetDataInformation().GetNumberOfCells() > 0)
""")]
        log = self.run_case(harness.FLAT, *scripts, ranks=3, status=3,
                            settings=["output.channels=none"])
        self.assertEqual(log.count("barolag: in situ"), 2, log)
        self.assertEqual(log.count("Traceback"), 2, log)
        self.assertRegex(log, r"bad.py:\d+: ZeroDivisionError")
        self.assertRegex(log, r"late.py:\d+: ValueError: only here")
        self.assertIn(f"area 4 {harness.FLAT_AREA:.6f}", log)
        self.assertIn("alone 4 True", log)

    @harness.thorough
    def test_a_dry_rank_gives_the_same_files_under_both_adaptors(self):
        scripts = self.write("extracts.py", harness.EXTRACTS), SCRIPTS / "monitor.py"
        for output, options in ("out", {}), ("other", harness.CATALYST2):
            self.run_case(harness.SHORE, *scripts, ranks=2, output=output,
                          settings=["initial.particles=1"], **options)
        self.assert_same_files("out", "other", "extracts/**/*vtu", "monitor.csv")
        self.assertEqual(harness.table(self.folder / "out/monitor.csv")["peak_density"][-1:],
                         harness.table(self.folder / "out/final.csv")["density"])

    @harness.thorough
    def test_a_paraview_that_sees_one_rank_runs_no_script(self):
        log = self.run_case(harness.FLAT, SCRIPTS / "monitor.py", ranks=2, status=3,
                            STAND_IN_COMMUNICATOR=1, **harness.CATALYST2)  # Open MPI's COMM_SELF
        self.assertIn("the run has 2 ranks, but ParaView sees 1", log)
        self.assertFalse((self.folder / "out/monitor.csv").exists())

    @harness.thorough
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
