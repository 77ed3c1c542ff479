"""Every kind of frame, read by the package, and by VTK, PyVista and meshio where they are there."""
import importlib.util
import itertools
import shutil
import unittest
from xml.etree import ElementTree

import numpy as np

import barolag
from support import GAS_3D, HAS_MPI, ROOT, SLOSH, Test, assert_close, assert_equal, main

HOLE = {"domain.holes": "0.3 0.3, 0.6 0.4, 0.4 0.7"}
BALL = {**GAS_3D, "model.exponent": 2, "domain.box": "-2 2 -2 2 -2 2", "initial.particles": 12,
        "initial.density": "max(0, 1 - x^2 - y^2 - z^2)"}
CASES = {**SLOSH, **HOLE}, {**GAS_3D, **HOLE}, BALL


def needs(module):
    return unittest.skipUnless(importlib.util.find_spec(module), f"{module} is not installed")


def sizes_by_vtk(grid):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    measure = vtkCellSizeFilter()
    measure.SetInputData(grid)
    measure.Update()
    sizes = measure.GetOutput().GetCellData()
    return sum(vtk_to_numpy(sizes.GetArray(name)) for name in ("Area", "Volume"))


def sizes_of(channel):
    """From the package's own lists: polygons by their rings, and polyhedra by their faces."""
    def fan(ring):
        points = channel.points[ring] + [0, 0, channel.dimension == 2]
        return sum(np.linalg.det([points[0], a, b]) for a, b in zip(points[1:], points[2:]))

    if channel.dimension == 2:
        return [fan(ring) / 2 for ring in np.split(channel.connectivity, channel.offsets[1:-1])]
    items = iter(channel.faces.tolist())
    return [sum(fan([next(items) for _ in range(next(items))]) for _ in range(next(items))) / 6
            for _ in channel.cell_types]


class Frames(Test):
    def frames(self, pieces=True):
        """The file of each channel's last frame, and what the package reads from it."""
        for case, ranks in itertools.product(CASES, [1, 3] if HAS_MPI and pieces else [1]):
            results = barolag.Results(self.run_command(case, ranks))
            series = sorted(results.folder.glob("*.pvd"))
            self.assertEqual(len(series), 7 if "model.bed" in case else 6)
            for path in series:
                name = [*ElementTree.parse(path).iter("DataSet")][-1].get("file")
                yield path.parent / name, getattr(results[-1], path.stem)

    def assert_cells(self, channel, sizes):
        if channel.on_cells and "id" in channel:
            volumes = np.zeros(channel["id"].max() + 1)
            volumes[channel["id"]] = channel["volume"]
            assert_close(np.bincount(channel["id"], sizes), volumes, rtol=0.02)

    def assert_grid(self, grid, channel):
        from vtkmodules.util.numpy_support import vtk_to_numpy
        arrays = grid.GetCellData() if channel.on_cells else grid.GetPointData()
        order = slice(None)
        if "id" in channel and not channel.on_cells:
            order = np.argsort(vtk_to_numpy(arrays.GetArray("id")))
        assert_equal(vtk_to_numpy(grid.GetPoints().GetData())[order], channel.points)
        self.assertEqual(grid.GetNumberOfCells(), len(channel.cell_types))
        for name, values in channel.arrays.items():
            assert_equal(vtk_to_numpy(arrays.GetArray(name))[order], values)
        self.assertEqual(grid.GetFieldData().GetArray("time").GetValue(0), channel.fields["time"])
        self.assert_cells(channel, sizes_by_vtk(grid))

    @needs("vtkmodules")
    def test_vtk(self):
        from vtkmodules import vtkIOXML
        for path, channel in self.frames():
            reader = (vtkIOXML.vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu"
                      else vtkIOXML.vtkXMLUnstructuredGridReader())
            reader.SetFileName(str(path))
            reader.Update()
            self.assert_grid(reader.GetOutput(), channel)
            self.assert_cells(channel, path.parent.name == "cells" and sizes_of(channel))

    @needs("pyvista")
    def test_pyvista(self):
        import pyvista
        for path, channel in self.frames():
            series = pyvista.get_reader(str(path.parent) + ".pvd")
            series.set_active_time_point(series.number_time_points - 1)
            for grid in pyvista.read(path), series.read()[0], channel.to_pyvista():
                self.assert_grid(grid, channel)
        self.assertEqual(barolag.Simulation(BALL).terrain.to_pyvista().n_cells, 0)

    @needs("meshio")
    def test_meshio(self):
        import meshio
        for path, channel in self.frames(pieces=False):
            mesh = meshio.read(path)
            assert_equal(mesh.points, channel.points)
            for name, values in channel.arrays.items():
                assert_equal(np.concatenate(mesh.cell_data[name]) if channel.on_cells
                             else mesh.point_data[name], values)

    def test_a_folder_has_what_the_run_had(self):
        for case in CASES:
            results, run = barolag.Results(self.run_command(case)), barolag.Simulation(case)
            assert_equal(results.initial["position"], run.particles["position"])
            for frame, time in zip(results, run.frames(), strict=True):
                self.assertEqual((frame.time, frame.cells.fields), (time, run.cells.fields))
                for name, values in run.particles.items():
                    assert_equal(frame.particles[name], values)
                assert_equal(frame.density["density"], run.density["density"])
            self.assert_cells(run.cells, sizes_of(run.cells))
            assert_equal(results.final["velocity"], run.particles["velocity"])
            self.assertEqual({name: column[-1] for name, column in results.diagnostics.items()},
                             run.diagnostics)
            self.assertEqual((results.summary["outcome"], results.at(9).time), ("done", run.time))

    def test_folders_that_are_old_unfinished_or_damaged(self):
        out = self.run_command({**SLOSH, "output.channels": "particles"})
        (out / "summary.json").unlink()
        with open(out / "diagnostics.csv", "a") as file:
            file.write("99,0.")
        first, second = sorted(out.glob("particles/*"))[:2]
        shutil.copy(ROOT / "testing/data/frames/particles_0.1.0.vtu", first)
        second.write_text(second.read_text()[:2000])
        results = barolag.Results(out)
        self.assertEqual((results.summary, results.diagnostics["time"][-1]), (None, 0.7))
        self.assertEqual(results[0].particles["position"].shape, (12, 2))
        self.assertRegex(results[0].particles.fields["case"], r"(?s)^\[constants\].*\n\Z")
        with self.refused("cannot read .*particles_000001.vtu"):
            results[1].particles
        with self.refused("did not save cells"):
            results[0].cells
        with self.refused("holds no results"):
            barolag.Results(self.folder)

    def test_plots(self):
        from matplotlib import pyplot
        run = barolag.Simulation({**SLOSH, **HOLE})
        saved = barolag.Results(self.run_command({**SLOSH, "output.channels": "particles"}))
        for shown in run, run.particles, run.density, run.terrain, saved[-1]:
            shown.plot().figure.savefig(self.folder / "plot.png")
            self.assert_picture(self.folder / "plot.png")
        (cells,) = run.cells.plot("barycenter", vmax=3, edgecolor="red").collections
        assert_close(cells.get_array(), np.hypot(*run.cells["barycenter"].T))
        self.assertEqual(cells.get_clim()[1], 3)
        pyplot.close("all")
        with self.refused("only a 2D state"):
            barolag.Simulation(BALL).plot()


main()
