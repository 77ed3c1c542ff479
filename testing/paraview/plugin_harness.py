"""What the tests that run in pvpython share."""
import contextlib
import re

import numpy as np
from paraview import simple
from vtkmodules.util import numpy_support
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkPoints, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkPolyData

import harness

CELLS, PARTICLES, DENSITY, TERRAIN, GAUGES, MAPS, FIELDS, FREE_SURFACE, WALLS = range(9)


def output(source, port=CELLS, time=None):
    source.UpdatePipeline(time)
    return source.GetClientSideObject().GetOutputDataObject(port)


def values(grid, name):
    """A copy of an array, wherever it is."""
    for arrays in grid.GetPointData(), grid.GetCellData(), grid.GetFieldData():
        if arrays.HasArray(name):
            return numpy_support.vtk_to_numpy(arrays.GetArray(name)).copy()
    raise KeyError(name)


def places(grid):
    return numpy_support.vtk_to_numpy(grid.GetPoints().GetData()).copy()


def integral(source, name, port=CELLS, time=None):
    total = simple.IntegrateVariables(Input=simple.OutputPort(source, port))
    return values(output(total, time=time), name)[0]


def cloud(points, **arrays):
    data = vtkPolyData()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_support.numpy_to_vtk(np.asarray(points), deep=1))
    for name, content in arrays.items():
        array = numpy_support.numpy_to_vtk(np.asarray(content), deep=1)
        array.SetName(name)
        data.GetPointData().AddArray(array)
    return data


def lattice(count, dimension=2):
    """The centres of the count^dimension equal cells of the unit square or cube."""
    side = (np.arange(count) + 0.5) / count
    axes = np.meshgrid(side, side, side if dimension == 3 else [0.0], indexing="ij")
    return np.column_stack([axis.ravel() for axis in axes])


def source_of(data):
    producer = simple.TrivialProducer()
    producer.GetClientSideObject().SetOutput(data)
    return producer


class Test(harness.Test):
    """Any error or warning in ParaView's log that a test does not expect fails it."""

    def setUp(self):
        super().setUp()
        self.new_log()

    def tearDown(self):
        self.assertEqual(self.faults(), "")

    def faults(self):
        """Tests have few particles, and a run may rightly warn of that."""
        return re.sub(r"Warning: In vtkBarolagSeries.*\n.*: at t = .*\n+", "",
                      self.log.GetOutput())

    def new_log(self):
        self.log = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(self.log)
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)

    @contextlib.contextmanager
    def assert_logs(self, pattern):
        self.assertEqual(self.faults(), "")
        yield
        text = self.log.GetOutput()
        self.new_log()
        self.assertRegex(text, pattern)

    def assert_refused(self, source, pattern):
        with self.assert_logs(r"ERROR: .*\nvtkBarolag.*" + pattern):
            self.assertEqual(output(source).GetNumberOfPoints(), 0)
