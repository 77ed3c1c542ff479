// All that differs in C++ between the versions of ParaView, and of the VTK inside them.
#ifndef BAROLAG_VERSIONS_H
#define BAROLAG_VERSIONS_H

#include <type_traits>

#include <vtkCellArray.h>
#include <vtkIdTypeArray.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>
#include <vtkVersionMacros.h>

#if __has_include(<vtkCellTypeUtilities.h>) // from ParaView 6.1
#include <vtkCellTypeUtilities.h>
using CellTypeFacts = vtkCellTypeUtilities;
#else
#include <vtkCellTypes.h>
using CellTypeFacts = vtkCellTypes;
#endif

namespace barolag {

inline int DimensionOfCellType(int type) {
  return CellTypeFacts::GetDimension(static_cast<unsigned char>(type));
}

// `stream` and `starts` are a barolag_mesh's faces and face_offsets.
inline void SetPolyhedra(vtkUnstructuredGrid *grid, vtkUnsignedCharArray *types,
                         vtkCellArray *cells, vtkIdTypeArray *starts, vtkIdTypeArray *stream) {
#if VTK_VERSION_NUMBER >= VTK_VERSION_CHECK(9, 3, 20240617) // from ParaView 5.13
  vtkNew<vtkCellArray> faces;
  vtkNew<vtkCellArray> facesOfCells;
  for (vtkIdType cell = 0; cell < starts->GetNumberOfValues(); cell++) {
    const vtkIdType *face = stream->GetPointer(starts->GetValue(cell));
    const int count = static_cast<int>(*face++);
    facesOfCells->InsertNextCell(count);
    for (int i = 0; i < count; i++, face += 1 + *face)
      facesOfCells->InsertCellPoint(faces->InsertNextCell(*face, face + 1));
  }
  grid->SetPolyhedralCells(types, cells, facesOfCells, faces);
#else
  grid->SetCells(types, cells, starts, stream);
#endif
}

// The property that moves a representation, which ParaView 5.13 renamed.
template <typename Proxy> const char *TranslationProperty(Proxy *representation) {
  return representation->GetProperty("Translation") ? "Translation" : "Position";
}

// The edges of ParaView 5.11 are always opaque.
template <typename Helper, typename Proxy> void FadeEdges(Proxy *representation, double opacity) {
  if (auto *property = representation->GetProperty("EdgeOpacity")) Helper(property).Set(opacity);
}

// From ParaView 6.0, the in-situ engine also takes more folders for Python's path.
template <typename Engine> void StartEngine(vtkTypeUInt64 communicator) {
  if constexpr (std::is_invocable_v<decltype(&Engine::Initialize), vtkTypeUInt64>)
    Engine::Initialize(communicator);
  else
    Engine::Initialize(communicator, {});
}

} // namespace barolag

#endif
