"""What real Catalyst scripts see, through ParaView's engine."""
import json
import math

import numpy as np

import harness

PREAMBLE = """
import json, os, signal
from paraview import catalyst
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy
options = catalyst.Options()
def data(source):
    return source.GetClientSideObject().GetOutputDataObject(0)
def save(value):
    with open('seen.json', 'w') as file:
        json.dump(value, file)
"""

OBSERVER = PREAMBLE + """
sources = {name: TrivialProducer(registrationName=name)
           for name in ('cells', 'particles', 'density')}
integrals = {name: IntegrateVariables(Input=sources[name]) for name in ('cells', 'density')}
seen = {'times': []}
def catalyst_execute(info):
    seen['times'].append(info.time)
    for name, source in sources.items():
        grid = data(source)
        arrays = grid.GetCellData() if name == 'cells' else grid.GetPointData()
        seen[name] = {'type': grid.GetCellType(0),
                      'time': grid.GetInformation().Get(grid.DATA_TIME_STEP()),
                      'arrays': [arrays.GetArrayName(i) for i in range(arrays.GetNumberOfArrays())],
                      'energy': grid.GetFieldData().GetArray('total_energy').GetValue(0)}
        if name in integrals:
            integrals[name].UpdatePipeline(info.time)
            sums = data(integrals[name]).GetAttributes(name == 'cells')
            seen[name]['mass'] = sums.GetArray('density').GetValue(0)
def catalyst_finalize():
    weights = data(sources['particles']).GetPointData().GetArray('weight')
    seen['weights'] = vtk_to_numpy(weights).tolist()
    save(seen)
"""

EXPORTER = """
from paraview import catalyst
from paraview.detail.catalyst_export import save_catalyst_state
from paraview.simple import *
cells = OpenDataFile('out/cells.pvd', registrationName='cells.pvd')
Show(cells)
ColorBy(GetDisplayProperties(), ('CELLS', 'density'))
view = Render()
options = catalyst.Options()
options.ExtractsOutputDirectory = 'datasets'
CreateExtractor('VTU', cells).Writer.FileName = 'cells_{timestep}.vtu'
save_catalyst_state('data.py', options)
CreateExtractor('PNG', view).Writer.FileName = 'view_{timestep}.png'
save_catalyst_state('picture.py', options)
"""

# Runs a script on channels with one partition each, as ParaView makes them of a Mesh Blueprint.
PARTITIONED = """
from paraview import simple
whole = simple.TrivialProducer
simple.TrivialProducer = lambda registrationName: simple.ProgrammableFilter(
    Input=whole(registrationName=registrationName), OutputDataSetType='vtkPartitionedDataSet',
    Script='self.GetOutputDataObject(0).SetPartition(0, self.GetInputDataObject(0, 0))')
exec(open({path!r}).read())
simple.TrivialProducer = whole
"""


class InSitu(harness.Test):
    def seen(self, case, script, **options):
        log = self.run_case(case, self.write("script.py", script), **options)
        self.assertNotRegex(log, "ERR|WARN")
        return json.loads((self.folder / "out" / "seen.json").read_text())

    def check_channels(self, case, mass, types, allowed=(0.005, 0.01)):
        seen = self.seen(case, OBSERVER)
        diagnostics = harness.table(self.folder / "out" / "diagnostics.csv")
        self.assertEqual(seen["times"], diagnostics["time"])
        self.assertEqual(seen["weights"], harness.table(self.folder / "out/final.csv")["weight"])
        for name, cell_type in zip(harness.CHANNELS, types):
            self.assertEqual(seen[name]["type"], cell_type)
            self.assertEqual(seen[name]["time"], diagnostics["time"][-1])
            self.assertEqual(seen[name]["energy"], diagnostics["total_energy"][-1])
            self.assertLessEqual({"density", "pressure"}, set(seen[name]["arrays"]))
        self.assertLessEqual({"id", "mass", "velocity", "weight", "barycenter", "volume"},
                             set(seen["cells"]["arrays"]) & set(seen["particles"]["arrays"]))
        self.assert_close(seen["cells"]["mass"], mass, allowed[0])
        self.assert_close(seen["density"]["mass"], mass, allowed[1])

    def test_flat_channels(self):
        self.check_channels(harness.FLAT, harness.FLAT_MASS, (7, 1, 5))

    def test_solid_channels(self):
        self.check_channels(harness.SOLID, harness.SOLID_MASS, (42, 1, 10), allowed=(0.005, 0.02))

    def test_the_terrain_the_gauges_and_the_maps(self):
        sampled = harness.SHORE + "gauges = 0.2 0.5, 1.6 0.5\nmap_cell = 0.25\n"
        seen = self.seen(sampled, PREAMBLE + """
gauges, maps = (TrivialProducer(registrationName=name) for name in ('gauges', 'maps.vti'))
total = IntegrateVariables(Input=TrivialProducer(registrationName='terrain'))
def catalyst_execute(info):
    total.UpdatePipeline(info.time)
    save([total.CellData['Area'].GetRange()[0], total.PointData['bed'].GetRange()[0],
          vtk_to_numpy(data(gauges).GetPointData().GetArray('surface')).tolist(),
          vtk_to_numpy(data(maps).GetCellData().GetArray('max_depth')).tolist()])
""")
        self.assert_close(seen[0], 2, 1e-9)
        self.assert_close(seen[1], 0.5, 1e-6)
        np.testing.assert_allclose(seen[2], [0.25, 0.4], 0.01)
        depths = 0.25 - np.arange(0.125, 2, 0.25) / 4
        np.testing.assert_allclose(seen[3], 4 * [*np.where(depths > 0, depths, np.nan)], atol=0.005)

    def test_arrays_are_lent_and_only_on_demand(self):
        seen = self.seen(harness.FLAT, PREAMBLE + """
import ctypes, barolag_guard
host = barolag_guard._supervisor.host
Build = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int)
build, seen, kept = Build(host.mesh), {'built': []}, []
@Build
def spy(handle, channel):
    mesh = build(handle, channel)
    seen['built'].append(channel)
    seen['solver'] = ctypes.c_void_p.from_address(mesh + 16).value  # barolag_mesh.points
    return mesh
host.mesh = ctypes.cast(spy, ctypes.c_void_p)
particles = TrivialProducer(registrationName='particles')
named_but_unread = TrivialProducer(registrationName='density')
def catalyst_execute(info):
    if info.timestep in (0, 2):
        kept.append(data(particles).NewInstance())
        kept[-1].ShallowCopy(data(particles))
        seen['script'] = vtk_to_numpy(kept[-1].GetPoints().GetData()).ctypes.data
def catalyst_finalize():
    save({**seen, 'first_x': vtk_to_numpy(kept[0].GetPoints().GetData())[:, 0].tolist()})
""")
        self.assertEqual(seen["built"], [1, 1])
        self.assertEqual(seen["script"], seen["solver"])
        self.assertEqual(seen["first_x"], harness.table(self.folder / "out/initial.csv")["x"])

    def test_exported_scripts_run_unchanged(self):
        self.run_case(harness.FLAT)
        with harness.display() as name:
            self.call("pvpython", "--dr", self.write("export.py", EXPORTER), DISPLAY=name)
            (self.folder / "out").rename(self.folder / "gone")
            self.run_case(harness.FLAT, "picture.py", harness.EXAMPLES / "catalyst/pictures.py",
                          output="shown", DISPLAY=name)
        self.assert_picture(self.folder / "shown/datasets/view_4.png")
        self.assert_picture(self.folder / "shown/pictures/cells_000000.png")
        self.assert_picture(self.folder / "shown/pictures/density_000000.png")

        log = self.run_case(harness.FLAT, "data.py", "picture.py", output="blind", status=3)
        self.assertRegex(log, r"picture.py:\d+: the script renders, but there is no display")
        self.assertNotIn("data.py", log)
        frames = [(self.folder / f"blind/datasets/cells_{i}.vtu").read_bytes() for i in (0, 4)]
        self.assertNotEqual(*frames)

    def test_the_examples_take_partitioned_data(self) -> None:
        scripts = [self.write(name, PARTITIONED.format(path=f"{harness.EXAMPLES}/catalyst/{name}"))
                   for name in ("monitor.py", "pictures.py")]
        with harness.display() as name:
            self.run_case(harness.FLAT, *scripts, DISPLAY=name)
        monitor, final = (harness.table(self.folder / "out" / name)
                          for name in ("monitor.csv", "final.csv"))
        self.assertEqual(monitor["peak_density"][-1], max(final["density"]))
        self.assert_close(monitor["peak_speed"][-1],
                          max(map(math.hypot, final["velocity_x"], final["velocity_y"])), 1e-14)
        for channel in "density", "cells":
            self.assert_picture(self.folder / f"out/pictures/{channel}_000000.png")

    def test_an_embedding_program(self):
        log = self.call(harness.BUILD / "testing/paraview/embed",
                        harness.EXAMPLES / "catalyst/monitor.py")
        # In a harmonic well the centre of mass is at 0.5 cos t.
        self.assertAlmostEqual(float(log.split("x = ")[1]), -0.20807, delta=0.003)
        monitor = harness.table(self.folder / "monitor.csv")
        self.assertEqual(monitor["time"][-1], 2)
        self.assertEqual(monitor["step"], list(range(len(monitor["step"]))))

    def test_memory_is_flat(self):
        """The allocators count each block, so a leak of their smallest in each step would show."""
        first, last = 400, 1400
        seen = self.seen(harness.FLAT, PREAMBLE + f"steps = {first}, {last}" + """
import ctypes, gc, sys
class Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in
                'arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keep'.split()]
mallinfo2 = ctypes.CDLL(None).mallinfo2
mallinfo2.restype = Heap
sources = [TrivialProducer(registrationName=name) for name in ('cells', 'particles', 'density')]
centres = CellCenters(Input=sources[0])
ports = [source.SMProxy for source in sources + [centres]]
used = []
def catalyst_execute(info):
    for port in ports:
        port.UpdatePipeline(info.time)
    if info.timestep in steps:
        gc.collect()
        heap = mallinfo2()
        with open('/proc/self/statm') as file:
            resident = int(file.read().split()[1]) * os.sysconf('SC_PAGESIZE')
        used.append([heap.uordblks + heap.hblkhd + 16 * sys.getallocatedblocks(), resident])
        save(used)
""", settings=["initial.particles=8", "scheme.epsilon=1", "scheme.time_step=0.001",
               f"time.end={last / 1000}"])
        allocated, resident = np.diff(seen, axis=0)[0]
        print("bytes gained:", allocated, "allocated,", resident, "resident")
        self.assertLess(allocated, 16 * (last - first))
        self.assertLess(resident, 256 * (last - first))  # what is mapped comes in whole pages


harness.main()
