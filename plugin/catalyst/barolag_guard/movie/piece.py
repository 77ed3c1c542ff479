"""This rank's share of a channel, or what was made of it, with NumPy's view of it."""
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData


def polydata(places: Any, cells: Any, are_lines: bool) -> Any:
    data = vtkPolyData()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(np.asarray(places, float), deep=True))
    (data.SetLines if are_lines else data.SetPolys)(cells)
    return data


class Piece:
    def __init__(self, data: Any) -> None:
        self.data = data
        count = data.GetNumberOfPoints()
        self.points = vtk_to_numpy(data.GetPoints().GetData()) if count else np.empty((0, 3))

    @classmethod
    def of(cls, places: Any, corners: Any = (), **arrays: Any) -> "Piece":
        """`corners` has a row for each line or polygon."""
        cells, table = vtkCellArray(), np.array(corners, np.int64)
        if table.size:
            cells.SetData(table.shape[1], numpy_to_vtkIdTypeArray(table.ravel(), deep=True))
        return cls(polydata(places, cells, table.shape[-1] == 2)).with_only(**arrays)

    def moved(self, places: Any, **arrays: Any) -> "Piece":
        """The same lines, triangles or polygons, as polydata."""
        data = self.data
        if not data.GetNumberOfCells():
            return Piece.of(places, **arrays)
        are_lines = data.GetCell(0).GetCellDimension() == 1
        cells = data.GetCells() if data.IsA("vtkUnstructuredGrid") else \
            data.GetLines() if are_lines else data.GetPolys()
        return Piece(polydata(places, cells, are_lines)).with_only(**arrays)

    def with_only(self, **arrays: Any) -> "Piece":
        """With these point arrays in place of its own. The first is the active one."""
        data = self.data.NewInstance()
        data.CopyStructure(self.data)
        for name, values in arrays.items():
            array = numpy_to_vtk(values, deep=True)
            array.SetName(name)
            data.GetPointData().AddArray(array)
        data.GetPointData().SetActiveScalars(next(iter(arrays), ""))
        return Piece(data)

    def corners(self, count: int) -> Any:
        """Of a channel whose cells have that many each."""
        return vtk_to_numpy(self.data.GetCells().GetConnectivityArray()).reshape(-1, count)

    def has(self, name: str) -> bool:
        return bool(self.data.GetPointData().HasArray(name))

    def array(self, name: str) -> Any:
        if not len(self.points):
            return np.empty(0)
        return vtk_to_numpy(self.data.GetPointData().GetArray(name))

    def through(self, vtk_filter: Any, **settings: Any) -> "Piece":
        if not len(self.points):
            return self
        for name, value in settings.items():
            getattr(vtk_filter, "Set" + name)(value)
        vtk_filter.SetInputData(self.data)
        vtk_filter.Update()
        return Piece(vtk_filter.GetOutput())
