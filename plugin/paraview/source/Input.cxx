#include "Input.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <vtkAppendFilter.h>
#include <vtkCellData.h>
#include <vtkCompositeDataSet.h>
#include <vtkDoubleArray.h>
#include <vtkMultiProcessController.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>

#include "Ranks.h"

namespace barolag {
namespace {

using Blocks = std::vector<vtkSmartPointer<vtkDataSet>>;

// Relative to the extent: what single precision leaves of a plane after a filter or two.
constexpr double FlatThickness = 1e-6;
constexpr int MessageTag = 71513;

void AddMissing(vtkFieldData *from, vtkFieldData *to) {
  for (int i = 0; from && i < from->GetNumberOfArrays(); i++)
    if (!to->HasArray(from->GetArrayName(i))) to->AddArray(from->GetAbstractArray(i));
}

// Ghost cells would overlap their originals, and an image's origin keeps six digits when it is
// sent.
vtkSmartPointer<vtkDataSet> Portable(vtkDataSet *block) {
  vtkNew<vtkAppendFilter> append;
  append->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
  append->AddInputData(block);
  append->Update();
  if (block->HasAnyGhostCells()) append->GetOutput()->RemoveGhostCells();
  AddMissing(block->GetFieldData(), append->GetOutput()->GetFieldData());
  return append->GetOutput();
}

// Shallow copies, each with the field data of the whole.
Blocks LocalBlocks(vtkDataObject *input) {
  Blocks blocks;
  for (vtkDataSet *block : vtkCompositeDataSet::GetDataSets(input)) {
    if (block->GetNumberOfPoints() == 0) continue;
    blocks.push_back(vtk::TakeSmartPointer(block->NewInstance()));
    blocks.back()->ShallowCopy(block);
    if (!IsFirstRank() || block->HasAnyGhostCells()) blocks.back() = Portable(blocks.back());
    AddMissing(input->GetFieldData(), blocks.back()->GetFieldData());
  }
  return blocks;
}

void SendToFirstRank(Blocks &blocks) {
  auto *ranks = vtkMultiProcessController::GetGlobalController();
  int count = static_cast<int>(blocks.size());
  if (!IsFirstRank()) {
    ranks->Send(&count, 1, 0, MessageTag);
    for (const auto &block : blocks) ranks->Send(block, 0, MessageTag);
    return;
  }
  for (int rank = 1; ranks && rank < ranks->GetNumberOfProcesses(); rank++)
    for (ranks->Receive(&count, 1, rank, MessageTag); count > 0; count--) {
      const auto block = vtk::TakeSmartPointer(ranks->ReceiveDataObject(rank, MessageTag));
      if (auto *data = vtkDataSet::SafeDownCast(block)) blocks.emplace_back(data);
    }
}

// vtkAppendFilter drops an array whose type differs between blocks.
void UnifyTypes(const Blocks &blocks, int association) {
  vtkFieldData *first = blocks[0]->GetAttributesAsFieldData(association);
  for (int i = 0; i < first->GetNumberOfArrays(); i++) {
    const std::string name = first->GetArrayName(i) ? first->GetArrayName(i) : "";
    const int type = first->GetAbstractArray(i)->GetDataType();
    const auto named = [&](vtkDataSet *block) {
      return block->GetAttributesAsFieldData(association)->GetArray(name.c_str());
    };
    const auto differs = [&](vtkDataSet *block) {
      return named(block) && named(block)->GetDataType() != type;
    };
    if (std::none_of(blocks.begin(), blocks.end(), differs)) continue;
    for (const auto &block : blocks) {
      if (!named(block)) continue;
      vtkNew<vtkDoubleArray> converted;
      converted->DeepCopy(named(block));
      block->GetAttributesAsFieldData(association)->AddArray(converted);
    }
  }
}

vtkSmartPointer<vtkDataSet> Join(const Blocks &blocks) {
  if (blocks.size() == 1) return blocks[0];
  UnifyTypes(blocks, vtkDataObject::POINT);
  UnifyTypes(blocks, vtkDataObject::CELL);
  vtkNew<vtkAppendFilter> append;
  append->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
  for (const auto &block : blocks) append->AddInputData(block);
  append->Update();
  for (const auto &block : blocks)
    AddMissing(block->GetFieldData(), append->GetOutput()->GetFieldData());
  return append->GetOutput();
}

void RequireFinite(vtkDataArray *array, const std::string &name, const char *item) {
  for (vtkIdType i = 0; i < array->GetNumberOfTuples(); i++)
    for (int k = 0; k < array->GetNumberOfComponents(); k++)
      if (!std::isfinite(array->GetComponent(i, k)))
        throw Error(name + " must be finite, but " + item + " " + std::to_string(i) + " has " +
                    (std::isnan(array->GetComponent(i, k)) ? "NaN" : "infinity"));
}

void MoveToWorld(const Frame &frame, vtkDataArray *array, bool isPlace) {
  for (vtkIdType i = 0; array && i < array->GetNumberOfTuples(); i++) {
    Point moved = frame.ToWorld(array->GetTuple3(i));
    if (!isPlace) moved[frame.Axes[2]] = 0;
    array->SetTuple(i, moved.data());
  }
}

} // namespace

Frame Frame::Of(vtkDataSet *data) {
  const double *bounds = data->GetBounds();
  const double thin = FlatThickness * data->GetLength();
  for (const std::array<int, 3> &axes : {std::array{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}) {
    const int normal = axes[2];
    if (bounds[2 * normal + 1] - bounds[2 * normal] <= thin) return {2, axes, bounds[2 * normal]};
  }
  return {};
}

Point Frame::ToSolver(const double *pointOrVector) const {
  return {pointOrVector[this->Axes[0]], pointOrVector[this->Axes[1]],
          this->Dimension == 3 ? pointOrVector[2] : 0};
}

Point Frame::ToWorld(const double *point) const {
  Point world{};
  for (int k = 0; k < 3; k++) world[this->Axes[k]] = k < this->Dimension ? point[k] : this->Level;
  return world;
}

void Frame::ToWorld(vtkUnstructuredGrid *grid) const {
  if (this->Dimension == 3 || (this->Axes[2] == 2 && this->Level == 0)) return;
  MoveToWorld(*this, grid->GetPoints()->GetData(), true);
  for (const int association : {vtkDataObject::POINT, vtkDataObject::CELL}) {
    vtkFieldData *data = grid->GetAttributesAsFieldData(association);
    MoveToWorld(*this, data->GetArray("barycenter"), true);
    MoveToWorld(*this, data->GetArray("velocity"), false);
  }
}

vtkSmartPointer<vtkDataSet> Gather(vtkDataObject *input) {
  Blocks blocks = LocalBlocks(input);
  SendToFirstRank(blocks);
  if (!IsFirstRank()) return nullptr;
  if (blocks.empty()) throw Error("the input is empty: it has no points");
  vtkSmartPointer<vtkDataSet> whole = Join(blocks);
  if (auto *points = vtkPointSet::SafeDownCast(whole))
    RequireFinite(points->GetPoints()->GetData(), "the input's coordinates", "point");
  return whole;
}

vtkSmartPointer<vtkDataSet> GatherOnAll(vtkDataObject *input) {
  vtkSmartPointer<vtkDataSet> whole;
  Together([&] { whole = Gather(input); });
  auto *ranks = vtkMultiProcessController::GetGlobalController();
  if (!IsFirstRank())
    return vtkDataSet::SafeDownCast(vtk::TakeSmartPointer(ranks->ReceiveDataObject(0, MessageTag)));
  for (int rank = 1; ranks && rank < ranks->GetNumberOfProcesses(); rank++)
    ranks->Send(whole, rank, MessageTag);
  return whole;
}

vtkDataArray *FindArray(vtkDataSet *data, ArrayChoice &choice) {
  vtkDataArray *array = FindAnyArray(data, choice);
  if (array)
    RequireFinite(array, "the array '" + choice.Name + "'", choice.OnCells ? "cell" : "point");
  return array;
}

vtkDataArray *FindAnyArray(vtkDataSet *data, ArrayChoice &choice) {
  if (choice.Name.empty()) return nullptr;
  for (const bool onCells : {choice.OnCells, !choice.OnCells}) {
    const int association = onCells ? vtkDataObject::CELL : vtkDataObject::POINT;
    if (vtkDataArray *array = data->GetAttributes(association)->GetArray(choice.Name.c_str())) {
      choice.OnCells = onCells;
      return array;
    }
  }
  throw Error("the input has no numeric array '" + choice.Name + "' on all of its blocks");
}

} // namespace barolag
