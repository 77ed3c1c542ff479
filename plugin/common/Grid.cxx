#include "Grid.h"

#include <algorithm>

#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkIdTypeArray.h>
#include <vtkPointData.h>
#include <vtkPoints.h>
#include <vtkStringArray.h>
#include <vtkTypeInt64Array.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

#include "Versions.h"

static_assert(sizeof(vtkIdType) == sizeof(int64_t), "VTK must have 64-bit ids");

namespace barolag {
namespace {

// A shallow copy of an array holds the array's buffer, which VTK shows only to subclasses.
template <typename Array> struct Sharing : Array {
  static bool IsShared(Array *array) {
    return array->GetReferenceCount() > 1 || (array->*&Sharing::Buffer)->GetReferenceCount() > 1;
  }
};

vtkFieldData *DataOn(vtkUnstructuredGrid *grid, barolag_association association) {
  if (association == BAROLAG_ON_POINTS) return grid->GetPointData();
  if (association == BAROLAG_ON_CELLS) return grid->GetCellData();
  return grid->GetFieldData();
}

} // namespace

template <typename Array> Array *Loan::Wrap(const void *values, int64_t tuples, int components) {
  using Value = typename Array::ValueType;
  const auto array = vtkSmartPointer<Array>::New();
  const auto *lent = static_cast<const Value *>(values);
  const vtkIdType count = tuples * components;
  array->SetNumberOfComponents(components);
  array->SetArray(const_cast<Value *>(lent), count, 1);
  this->Endings.emplace_back([array, lent, count] {
    if (!Sharing<Array>::IsShared(array) || array->GetPointer(0) != lent) return;
    auto *own = new Value[count];
    std::copy_n(lent, count, own);
    array->SetArray(own, count, 0, Array::VTK_DATA_ARRAY_DELETE);
  });
  return array;
}

void Loan::Lend(const barolag_mesh &mesh, vtkUnstructuredGrid *grid) {
  vtkNew<vtkPoints> points;
  points->SetData(this->Wrap<vtkDoubleArray>(mesh.points, mesh.point_count, 3));
  grid->SetPoints(points);

  const int64_t count = mesh.cell_count;
  vtkNew<vtkCellArray> cells;
  cells->SetData(this->Wrap<vtkTypeInt64Array>(mesh.offsets, count + 1),
                 this->Wrap<vtkTypeInt64Array>(mesh.connectivity, mesh.offsets[count]));
  auto *types = this->Wrap<vtkUnsignedCharArray>(mesh.cell_types, count);
  if (mesh.faces)
    SetPolyhedra(grid, types, cells, this->Wrap<vtkIdTypeArray>(mesh.face_offsets, count),
                 this->Wrap<vtkIdTypeArray>(mesh.faces, mesh.face_offsets[count]));
  else
    grid->SetCells(types, cells);

  for (int i = 0; i < mesh.array_count; i++) {
    const barolag_array &source = mesh.arrays[i];
    vtkSmartPointer<vtkAbstractArray> array;
    if (source.type == BAROLAG_TEXT) {
      vtkNew<vtkStringArray> text;
      text->InsertNextValue(static_cast<const char *>(source.values));
      array = text;
    } else if (source.type == BAROLAG_INT64) {
      array = this->Wrap<vtkTypeInt64Array>(source.values, source.tuples, source.components);
    } else {
      array = this->Wrap<vtkDoubleArray>(source.values, source.tuples, source.components);
    }
    array->SetName(source.name);
    DataOn(grid, source.association)->AddArray(array);
  }
  // ParaView colours by the active scalars.
  grid->GetPointData()->SetActiveScalars("density");
  grid->GetCellData()->SetActiveScalars(grid->GetCellData()->HasArray("max_depth") ? "max_depth"
                                                                                   : "density");
}

void Loan::End() {
  for (const auto &ending : this->Endings) ending();
  this->Endings.clear();
}

Loan::~Loan() {
  this->End();
}

void CopyMesh(const barolag_mesh &mesh, vtkUnstructuredGrid *grid) {
  Loan().Lend(mesh, grid);
}

std::string TextOf(vtkAbstractArray *array) {
  if (!array || array->GetNumberOfValues() == 0) return {};
  if (auto *strings = vtkStringArray::SafeDownCast(array)) return strings->GetValue(0);
  auto *bytes = vtkArrayDownCast<vtkAOSDataArrayTemplate<unsigned char>>(array);
  return bytes ? std::string(bytes->Begin(), bytes->End()) : std::string();
}

} // namespace barolag
