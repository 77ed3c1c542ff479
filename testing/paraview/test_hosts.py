"""The ways of a host's MPI: its own communicators, and its own MPI-IO."""
import json
import unittest

import harness

HOST = harness.BUILD / "testing" / "ranks" / "ranks_host"
STAND_IN = harness.BUILD / "testing" / "paraview" / "stand_in"
HAS_PARAVIEW = (harness.BUILD / harness.LIBRARIES / "barolag/catalyst/paraview.so").exists()


class Hosts(harness.Test):
    def run_on_one_rank_of_two(self, adaptor, script, **variables):
        return self.call(*harness.MPIRUN, "--timeout", 200, "-n", 2, HOST, "insitu", adaptor,
                         self.write("script.py", script), ASAN_OPTIONS="detect_leaks=0",
                         **variables)

    def test_catalyst2_gets_a_communicator_of_one_rank(self):
        record = self.folder / "record.json"
        log = self.run_on_one_rank_of_two("catalyst2", "", LD_LIBRARY_PATH=STAND_IN,
                                          STAND_IN_RECORD=record)
        first = json.loads(record.read_text().splitlines()[0])
        self.assertIn(f"communicator {first[1]['catalyst']['mpi_comm'][0]}\n", log)

    @unittest.skipUnless(HAS_PARAVIEW, "needs ParaView")
    def test_paraview_gets_a_communicator_of_one_rank(self):
        self.assertIn("1 process, area 1.0000", self.run_on_one_rank_of_two("paraview", """
            from paraview import catalyst, servermanager, simple
            from vtkmodules.vtkParallelCore import vtkMultiProcessController
            options = catalyst.Options()
            total = simple.IntegrateVariables(
                Input=simple.TrivialProducer(registrationName="cells"))
            def catalyst_execute(info):
                ranks = vtkMultiProcessController.GetGlobalController().GetNumberOfProcesses()
                area = servermanager.Fetch(total).GetCellData().GetArray("Area").GetValue(0)
                print(f"{ranks} process, area {area:.4f}")
            """))

    def test_a_colon_in_the_output_path(self):
        tables = []
        for output, driver in ("plain", "ompio"), ("12:30/a", "ompio"), ("nfs:b", "^ompio"):
            self.run_case(harness.FLAT, output=output, ranks=2, OMPI_MCA_io=driver,
                          ASAN_OPTIONS="detect_leaks=0")
            tables.append((self.folder / output / "final.csv").read_text())
        self.assertEqual(tables, [tables[0]] * 3)
        self.assertEqual(tables[0].count("\n"), 201)


harness.main()
