"""The Catalyst 2 adaptor, against the stand-in for libcatalyst."""
import itertools
import json
import unittest

import numpy as np

import harness

STAND_IN = harness.BUILD / "testing" / "paraview" / "stand_in"
CORNERS = {"point": 1, "line": 2, "tri": 3, "tet": 4}


class Catalyst2(harness.Test):
    def record(self, case, *settings, **options):
        script = self.write("script.py", "")
        record = self.folder / "record.json"
        record.unlink(missing_ok=True)
        log = self.run_case(case, script, settings=settings, adaptor="catalyst2",
                            LD_LIBRARY_PATH=STAND_IN, STAND_IN_RECORD=record, **options)
        return [json.loads(line) for line in record.read_text().splitlines()], log

    def lists(self, node, limit):
        """The elements as lists of indices below `limit`, all of which must be in use."""
        items = node["connectivity"]
        self.assertTrue(all(type(item) is int for item in items))
        self.assertEqual(set(items), set(range(limit)))
        if node["shape"] in CORNERS:
            return np.reshape(items, (-1, CORNERS[node["shape"]])).tolist()
        self.assertGreaterEqual(min(node["sizes"]), 3)
        self.assertEqual([*node["offsets"], len(items)], [0, *itertools.accumulate(node["sizes"])])
        return [items[start:start + size] for start, size in zip(node["offsets"], node["sizes"])]

    def measure(self, channel, shape):
        """Checks a channel against the Mesh Blueprint; returns its signed area or volume."""
        self.assertEqual(channel["type"], "mesh")
        data = channel["data"]
        coordinates = data["coordsets"]["coords"]
        topology = data["topologies"]["mesh"]
        self.assertEqual((coordinates["type"], topology["type"], topology["coordset"],
                          topology["elements"]["shape"]),
                         ("explicit", "unstructured", "coords", shape))
        points = np.column_stack([coordinates["values"][axis] for axis in "xyz"])
        if shape == "polyhedral":
            faces = self.lists(topology["subelements"], len(points))
            cells = self.lists(topology["elements"], len(faces))
            size = sum(np.linalg.det(points[[face[0], a, b]]) / 6
                       for cell in cells for face in (faces[i] for i in cell)
                       for a, b in zip(face[1:], face[2:]))
        else:
            cells = self.lists(topology["elements"], len(points))
            if shape == "tet":
                size = np.linalg.det(points[cells][:, 1:] - points[cells][:, :1]).sum() / 6
            elif shape == "line":
                size = np.cross(*points[cells].swapaxes(0, 1))[:, 2].sum() / 2
            else:
                size = sum(np.cross(points[cell], np.roll(points[cell], -1, 0))[:, 2].sum() / 2
                           for cell in cells)
        for field in data["fields"].values():
            self.assertEqual(field["topology"], "mesh")
            values = field["values"]
            for column in values.values() if isinstance(values, dict) else [values]:
                self.assertEqual(len(column), {"vertex": len(points), "element": len(cells)}[
                    field["association"]])
        return size

    def check_run(self, case, size, cell_shape, density_shape):
        calls, _ = self.record(case)
        diagnostics = harness.table(self.folder / "out" / "diagnostics.csv")
        self.assertEqual([call for call, _ in calls],
                         ["initialize", *["execute"] * len(diagnostics["step"]), "finalize"])
        scripts = [script["filename"] for script in calls[0][1]["catalyst"]["scripts"].values()]
        self.assertEqual(scripts[1:-1], [str(self.folder / "script.py")])
        self.assertEqual(calls[0][1]["catalyst"]["async"]["enabled"], [0])
        steps = [node["catalyst"] for _, node in calls[1:-1]]
        self.assertEqual([step["state"]["time"][0] for step in steps], diagnostics["time"])
        self.assertEqual([step["state"]["timestep"][0] for step in steps], diagnostics["step"])

        channels = steps[-1]["channels"]
        self.assert_close(self.measure(channels["cells"], cell_shape), size, 1e-9)
        self.assert_close(self.measure(channels["density"], density_shape), size, 1e-9)
        self.assert_close(self.measure(channels["fields"], density_shape), size, 1e-6)
        self.measure(channels["walls"], "line" if cell_shape == "polygonal" else "polygonal")
        self.measure(channels["particles"], "point")
        particles = channels["particles"]["data"]
        final = harness.table(self.folder / "out" / "final.csv")
        self.assertEqual(particles["coordsets"]["coords"]["values"]["y"], final["y"])
        self.assertEqual(particles["fields"]["velocity"]["values"]["y"], final["velocity_y"])
        self.assertEqual(particles["fields"]["weight"]["values"], final["weight"])
        self.assertEqual(particles["state"]["fields"]["total_energy"],
                         diagnostics["total_energy"][-1:])

    def test_flat_meshes(self):
        self.check_run(harness.FLAT, harness.FLAT_AREA, "polygonal", "tri")

    def test_solid_meshes(self):
        self.check_run(harness.SOLID, harness.SOLID_VOLUME, "polyhedral", "tet")

    def test_the_terrain_the_gauges_and_the_maps(self):
        calls, _ = self.record(harness.SHORE + "gauges = 1.6 0.5\nmap_cell = 0.25\n")
        channels = calls[-2][1]["catalyst"]["channels"]
        self.assert_close(self.measure(channels["maps"], "polygonal"), 2, 1e-9)
        self.assertEqual(channels["gauges"]["data"]["fields"]["surface"]["values"], [0.4])
        self.assert_close(self.measure(channels["free_surface"], "line"), 1, 0.1)
        terrain = channels["terrain"]
        self.assert_close(self.measure(terrain, "polygonal"), 2, 1e-9)
        np.testing.assert_allclose(np.multiply(terrain["data"]["fields"]["bed"]["values"], 4),
                                   terrain["data"]["coordsets"]["coords"]["values"]["x"], atol=1e-6)

    def test_calls_at_the_frame_times(self):
        for every, times in (1, [0, 0.02, 0.04, 0.06]), (2, [0, 0.04, 0.06]):
            calls, _ = self.record(harness.FLAT, "catalyst.unit=frames", f"catalyst.every={every}",
                                   "time.end=0.06", "output.frames=3", output=str(every))
            np.testing.assert_allclose([node["catalyst"]["state"]["time"][0]
                                        for _, node in calls[1:-1]], times)

    def test_a_movie_needs_paraview(self):
        _, log = self.record(harness.FLAT, flags=["--movie"], status=3)
        self.assertEqual(log.count("--movie needs ParaView"), 1)

    def test_a_missing_implementation_is_explained(self):
        calls, log = self.record(harness.FLAT, STAND_IN_STATUS=3, status=3)
        self.assertEqual(len(calls), 1)
        self.assertIn("CATALYST_IMPLEMENTATION_PATHS", log)
        self.assertTrue((self.folder / "out" / "final.csv").exists())

    def test_a_broken_library_gives_the_loaders_reason(self):
        self.write("libcatalyst.so.3", "not a library")
        log = self.run_case(harness.FLAT, self.write("script.py", ""), status=3,
                            settings=["catalyst.adaptor=catalyst2"], LD_LIBRARY_PATH=self.folder)
        self.assertIn("libcatalyst.so.3: file too short", log)

    @unittest.skipUnless(harness.HAS_MPI, "built without MPI")
    def test_each_rank_gives_its_piece_and_the_communicator(self):
        self.write("case.ini", harness.FLAT)
        self.write("script.py", "")
        self.call(*harness.MPIRUN, "-n", 2, "sh", "-c",
                  'STAND_IN_RECORD=$PWD/$OMPI_COMM_WORLD_RANK.json exec "$@"', "sh",
                  harness.COMMAND, "run", "case.ini", "--catalyst", "script.py", "--set",
                  "catalyst.adaptor=catalyst2", LD_LIBRARY_PATH=STAND_IN,
                  ASAN_OPTIONS="detect_leaks=0")
        area = 0
        for rank in 0, 1:
            calls = list(map(json.loads, (self.folder / f"{rank}.json").read_text().splitlines()))
            self.assertIn("mpi_comm", calls[0][1]["catalyst"])
            area += self.measure(calls[1][1]["catalyst"]["channels"]["cells"], "polygonal")
            walls = calls[1][1]["catalyst"]["channels"]["walls"]["data"]["topologies"]["mesh"]
            self.assertEqual(walls["elements"]["shape"], "line")
        self.assert_close(area, harness.FLAT_AREA, 1e-9)


harness.main()
