"""A barolag_mesh as a VTK grid that owns its memory. It must equal that of common/Grid.cxx."""
import ctypes
from ctypes import POINTER, c_char_p, c_int, c_int64, c_void_p
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import (vtkDoubleArray, vtkIdTypeArray, vtkPoints, vtkStringArray,
                                      vtkTypeInt64Array, vtkUnsignedCharArray)
from vtkmodules.vtkCommonDataModel import vtkCellArray

FLOAT64, INT64, TEXT = range(3)


class Array(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("association", c_int), ("type", c_int), ("components", c_int),
                ("tuples", c_int64), ("values", c_void_p)]


class Mesh(ctypes.Structure):
    _fields_ = [("point_count", c_int64), ("cell_count", c_int64), ("points", c_void_p),
                ("cell_types", c_void_p), ("offsets", POINTER(c_int64)), ("connectivity", c_void_p),
                ("faces", c_void_p), ("face_offsets", POINTER(c_int64)), ("array_count", c_int),
                ("arrays", POINTER(Array))]


def copy(kind: Any, source: Any, tuples: int, components: int = 1) -> Any:
    array = kind()
    array.SetNumberOfComponents(components)
    array.SetNumberOfTuples(tuples)
    if tuples:
        target = vtk_to_numpy(array)
        ctypes.memmove(target.ctypes.data, source, target.nbytes)
    return array


def lists(sizes: Any, items: Any) -> Any:
    parts = np.append(0, np.cumsum(sizes)), items
    cells = vtkCellArray()
    cells.SetData(*(copy(vtkTypeInt64Array, part.ctypes.data, len(part)) for part in parts))
    return cells


def set_polyhedra(grid: Any, types: Any, cells: Any, mesh: Mesh) -> None:
    starts = copy(vtkIdTypeArray, mesh.face_offsets, mesh.cell_count)
    stream = copy(vtkIdTypeArray, mesh.faces, mesh.face_offsets[mesh.cell_count])
    if not hasattr(grid, "SetPolyhedralCells"):  # before ParaView 5.13
        grid.SetCells(types, cells, starts, stream)
        return
    starts, stream = vtk_to_numpy(starts), vtk_to_numpy(stream)
    face_counts, places = stream[starts], starts + 1
    begins_face = np.zeros(len(stream), bool)
    for face in range(face_counts.max(initial=0)):
        has_it = face_counts > face
        begins_face[places[has_it]] = True
        places[has_it] += 1 + stream[places[has_it]]
    is_point = ~begins_face
    is_point[starts] = False
    grid.SetPolyhedralCells(types, cells, lists(face_counts, np.arange(face_counts.sum())),
                            lists(stream[begins_face], stream[is_point]))


def fill(grid: Any, address: int) -> None:
    mesh = Mesh.from_address(address)
    grid.SetPoints(vtkPoints())
    grid.GetPoints().SetData(copy(vtkDoubleArray, mesh.points, mesh.point_count, 3))
    cells = vtkCellArray()
    cells.SetData(copy(vtkTypeInt64Array, mesh.offsets, mesh.cell_count + 1),
                  copy(vtkTypeInt64Array, mesh.connectivity, mesh.offsets[mesh.cell_count]))
    types = copy(vtkUnsignedCharArray, mesh.cell_types, mesh.cell_count)
    if mesh.faces:
        set_polyhedra(grid, types, cells, mesh)
    else:
        grid.SetCells(types, cells)

    on_points, on_cells, _ = places = grid.GetPointData(), grid.GetCellData(), grid.GetFieldData()
    for source in mesh.arrays[:mesh.array_count]:
        if source.type == TEXT:
            array = vtkStringArray()
            array.InsertNextValue(ctypes.string_at(source.values))
        else:
            array = copy(vtkTypeInt64Array if source.type == INT64 else vtkDoubleArray,
                         source.values, source.tuples, source.components)
        array.SetName(source.name)
        places[source.association].AddArray(array)
    on_points.SetActiveScalars("density")
    on_cells.SetActiveScalars("max_depth" if on_cells.HasArray("max_depth") else "density")
