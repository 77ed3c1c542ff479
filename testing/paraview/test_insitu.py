"""What real Catalyst scripts see, through ParaView's engine."""
import json
import math

import numpy as np
from matplotlib import image

import harness

MONITOR, PICTURES = (harness.EXAMPLES / "catalyst" / name for name in ("monitor.py", "pictures.py"))

PREAMBLE = """
import json, os, signal
from paraview import catalyst
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy
options = catalyst.Options()
def data(source):
    return source.GetClientSideObject().GetOutputDataObject(0)
def save(value):
    with open(os.path.basename(__file__)[:-2] + 'json', 'w') as file:
        json.dump(value, file)
"""

OBSERVER = PREAMBLE + """
sources = {name: TrivialProducer(registrationName=name)
           for name in ('cells', 'particles', 'density', 'fields')}
integrals = {name: IntegrateVariables(Input=sources[name])
             for name in ('cells', 'density', 'fields')}
walls = IntegrateVariables(Input=TrivialProducer(registrationName='walls'))
seen = {'times': []}
def catalyst_execute(info):
    seen['times'].append(info.time)
    walls.UpdatePipeline(info.time)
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
    seen['walls'] = {name: data(walls).GetCellData().GetArray(name).GetValue(0)
                     for name in walls.CellData.keys()}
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

# It must come first. Other scripts may build what they like.
BORROWER = PREAMBLE + """
import ctypes, barolag_guard
host = barolag_guard.supervisor.host
Build = type(host.mesh)
build, seen, kept = Build(ctypes.cast(host.mesh, ctypes.c_void_p).value), {'built': []}, []
@Build
def spy(handle, channel):
    mesh = build(handle, channel)
    if not (catalyst.get_script_filename() or '').endswith(('script.py', 'monitor.py')):
        seen['built'].append(channel)
        seen['solver'] = ctypes.c_void_p.from_address(mesh + 16).value  # barolag_mesh.points
    return mesh
host.mesh = spy
particles = TrivialProducer(registrationName='particles')
named_but_unread = TrivialProducer(registrationName='density')
def catalyst_execute(info):
    if info.timestep in (0, 2):
        kept.append(data(particles).NewInstance())
        kept[-1].ShallowCopy(data(particles))
        seen['script'] = vtk_to_numpy(kept[-1].GetPoints().GetData()).ctypes.data
def catalyst_finalize():
    save({**seen, 'first_x': vtk_to_numpy(kept[0].GetPoints().GetData())[:, 0].tolist()})
"""

# Shows the density in its own colours, in the active view.
NEIGHBOUR = PREAMBLE + """
cells = TrivialProducer(registrationName='cells')
view = GetActiveViewOrCreate('RenderView')
Show(cells)
colours = GetColorTransferFunction('density')
colours.RGBPoints = [1.8, 1, 0, 0, 1.9, 0, 0, 1]
def catalyst_finalize():
    save([list(colours.RGBPoints), GetActiveView() == view, len(view.Representations)])
"""


class InSitu(harness.Test):
    def saved_by(self, script):
        return json.loads((self.folder / "out" / f"{script}.json").read_text())

    def seen(self, case, script, *earlier, **options):
        log = self.run_case(case, *earlier, self.write("script.py", script), **options)
        self.assertNotRegex(log, "ERR|WARN")
        return self.saved_by("script")

    def check_channels(self, case, mass, types, *earlier, allowed=(0.005, 0.01), **options):
        seen = self.seen(case, OBSERVER, *earlier, **options)
        diagnostics = harness.table(self.folder / "out" / "diagnostics.csv")
        self.assertEqual(seen["times"], diagnostics["time"])
        self.assertEqual(seen["weights"], harness.table(self.folder / "out/final.csv")["weight"])
        for name, cell_type in zip((*harness.CHANNELS, "fields"), types):
            self.assertEqual(seen[name]["type"], cell_type)
            self.assertEqual(seen[name]["time"], diagnostics["time"][-1])
            self.assertEqual(seen[name]["energy"], diagnostics["total_energy"][-1])
            self.assertLessEqual({"density", "pressure"}, set(seen[name]["arrays"]))
        self.assertLessEqual({"id", "mass", "velocity", "weight", "barycenter", "volume"},
                             set(seen["cells"]["arrays"]) & set(seen["particles"]["arrays"]))
        self.assert_close(seen["cells"]["mass"], mass, allowed[0])
        self.assert_close(seen["density"]["mass"], mass, allowed[1])
        self.assert_close(seen["fields"]["mass"], mass, 0.02)
        return seen

    def test_flat_channels_are_lent_and_only_on_demand(self):
        seen = self.check_channels(harness.FLAT, harness.FLAT_MASS, (7, 1, 5, 5),
                                   self.write("borrower.py", BORROWER), MONITOR)
        self.assert_close(seen["walls"]["Length"], 9, 1e-9)
        self.assert_close(seen["walls"]["obstacle"], 1, 1e-9)

        seen = self.saved_by("borrower")
        self.assertEqual(seen["built"], [1, 1])
        self.assertEqual(seen["script"], seen["solver"])
        self.assertEqual(seen["first_x"], harness.table(self.folder / "out/initial.csv")["x"])

        monitor, final = (harness.table(self.folder / "out" / name)
                          for name in ("monitor.csv", "final.csv"))
        self.assertEqual(monitor["peak_density"][-1], max(final["density"]))
        self.assert_close(monitor["peak_speed"][-1],
                          max(map(math.hypot, final["velocity_x"], final["velocity_y"])), 1e-14)

    def test_solid_channels_and_their_movie(self):
        seen = self.check_channels(harness.SOLID, harness.SOLID_MASS, (42, 1, 10, 10),
                                   allowed=(0.005, 0.02), flags=["--movie"],
                                   settings=["initial.particles=800", "scheme.epsilon=0.01"])
        self.assert_close(seen["walls"]["Area"], 10, 1e-9)
        # Across the three cuts, the density runs through its range twice, and then stays at that of
        # the centre of mass, x = 10/9.
        pixels = image.imread(self.folder / "out/pictures/movie_000000.png")
        row, bar = pixels[(len(pixels) - 72) // 2], pixels[-39, -368:-48]
        gaps = np.linalg.norm(row[:, None] - bar, axis=2)
        shares = gaps.argmin(1)[gaps.min(1) < 0.03] / len(bar)
        np.testing.assert_allclose([part.mean() for part in np.array_split(shares, 10)],
                                   [1 / 8, 3 / 8, 5 / 8, 7 / 8] * 2 + [5 / 9] * 2, atol=0.07)

    @harness.thorough
    def test_solid_extracts_are_the_same_under_both_adaptors(self):
        script = self.write("extracts.py", harness.EXTRACTS)
        self.run_case(harness.SOLID, script)
        self.run_case(harness.SOLID, script, output="other", **harness.CATALYST2)
        self.assert_same_files("out", "other", "extracts/**/*vtu")

    def test_the_channels_of_a_shore(self):
        sampled = harness.SHORE + "gauges = 0.2 0.5, 1.6 0.5\nmap_cell = 0.25\n"
        seen = self.seen(sampled, PREAMBLE + """
gauges, maps = (TrivialProducer(registrationName=name) for name in ('gauges', 'maps.vti'))
total = IntegrateVariables(Input=TrivialProducer(registrationName='terrain'))
shore = TrivialProducer(registrationName='free_surface')
def catalyst_execute(info):
    total.UpdatePipeline(info.time)
    save([total.CellData['Area'].GetRange()[0], total.PointData['bed'].GetRange()[0],
          vtk_to_numpy(data(gauges).GetPointData().GetArray('surface')).tolist(),
          vtk_to_numpy(data(maps).GetCellData().GetArray('max_depth')).tolist(),
          data(shore).GetCellType(0), data(shore).GetBounds()])
""")
        self.assert_close(seen[0], 2, 1e-9)
        self.assert_close(seen[1], 0.5, 1e-6)
        np.testing.assert_allclose(seen[2], [0.25, 0.4], 0.01)
        depths = 0.25 - np.arange(0.125, 2, 0.25) / 4
        np.testing.assert_allclose(seen[3], 4 * [*np.where(depths > 0, depths, np.nan)], atol=0.005)
        self.assertEqual(seen[4], 3)  # VTK_LINE
        np.testing.assert_allclose(seen[5], [0, 1, 0, 1, 0, 0], atol=0.1)

    @harness.thorough
    def test_exported_scripts_run_unchanged(self):
        self.run_case(harness.FLAT)
        with harness.display() as name:
            self.call("pvpython", "--dr", self.write("export.py", EXPORTER), DISPLAY=name)
            (self.folder / "out").rename(self.folder / "gone")
            self.run_case(harness.FLAT, "picture.py", PICTURES, output="shown", DISPLAY=name)
        self.assert_picture(self.folder / "shown/datasets/view_4.png")
        self.assert_picture(self.folder / "shown/pictures/cells_000000.png")
        self.assert_picture(self.folder / "shown/pictures/density_000000.png")

        log = self.run_case(harness.FLAT, "data.py", "picture.py", output="blind", status=3)
        self.assertRegex(log, r"picture.py:\d+: the script renders, but there is no display")
        self.assertNotIn("data.py", log)
        frames = [(self.folder / f"blind/datasets/cells_{i}.vtu").read_bytes() for i in (0, 4)]
        self.assertNotEqual(*frames)

    @harness.thorough
    def test_pictures_of_a_solid_leave_other_scripts_alone(self):
        stale = self.folder / "out/pictures/cells_000040.png"
        stale.parent.mkdir(parents=True)
        stale.touch()
        with harness.display() as name:
            seen = self.seen(harness.SOLID, NEIGHBOUR, PICTURES, DISPLAY=name)
        self.assertEqual(seen, [[1.8, 1, 0, 0, 1.9, 0, 0, 1], True, 1])
        self.assertFalse(stale.exists())
        pixels = image.imread(self.folder / "out/pictures/density_000000.png")[:-90]
        # From straight above, the box would fill the picture's corners.
        self.assertAlmostEqual((pixels.min(2) < 0.9).mean(), 0.6, delta=0.2)

    @harness.thorough
    def test_an_embedding_program(self):
        log = self.call(harness.BUILD / "testing/paraview/embed", MONITOR)
        # In a harmonic well the centre of mass is at 0.5 cos t.
        self.assertAlmostEqual(float(log.split("x = ")[1]), -0.20807, delta=0.003)
        monitor = harness.table(self.folder / "monitor.csv")
        self.assertEqual(monitor["time"][-1], 2)
        self.assertEqual(monitor["step"], list(range(len(monitor["step"]))))

    @harness.thorough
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
