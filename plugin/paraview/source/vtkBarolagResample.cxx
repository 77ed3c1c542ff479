#include "vtkBarolagResample.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <vtkCellData.h>
#include <vtkCompositeDataSet.h>
#include <vtkDoubleArray.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnsignedCharArray.h>

#include "Outline.h"
#include "Ranks.h"
#include "Sampler.h"
#include "SavedCase.h"

vtkStandardNewMacro(vtkBarolagResample);

namespace {

using Pipeline = vtkStreamingDemandDrivenPipeline;
using barolag::Error;

constexpr double UsualCells = 1 << 18; // 512 by 512, or 64 cubed
constexpr double MostPoints = 1e9;

vtkBoundingBox BoundsOf(vtkDataObject *input, const std::string &box) {
  const barolag::Case problem;
  if (!box.empty())
    problem.Set("domain.box", box);
  else if (!barolag::ReadSavedCase(input, problem))
    return {};
  return barolag::BoundsOfDomain(problem);
}

// Where else to look for a point's cell. One on a wall may be outside by rounding, and a cell
// that reaches across a periodic side also covers the place one period away.
std::vector<barolag::Point> ShiftsOf(vtkDataSet *input, int dimension) {
  std::vector<barolag::Point> shifts(1);
  const double *bounds = input->GetBounds();
  const double nudge = 1e-12 * (input->GetLength() + std::abs(bounds[0]) + std::abs(bounds[2]) +
                                std::abs(bounds[4]));
  for (int corner = 0; corner < 1 << dimension; corner++) {
    shifts.emplace_back();
    for (int k = 0; k < dimension; k++) shifts.back()[k] = corner >> k & 1 ? nudge : -nudge;
  }
  const barolag::Case problem;
  if (!barolag::ReadSavedCase(input, problem)) return shifts;
  const vtkBoundingBox domain = barolag::BoundsOfDomain(problem);
  for (int axis = 0; axis < 3; axis++) {
    if (problem.Get("domain.periodic").find("xyz"[axis]) == std::string::npos) continue;
    for (barolag::Point shift : std::vector(shifts))
      for (const int side : {-1, 1}) {
        shift[axis] = side * domain.GetLength(axis);
        shifts.push_back(shift);
      }
  }
  return shifts;
}

struct Copy {
  vtkDataArray *From, *To;
  bool OnCells;
};

std::vector<Copy> AddArrays(vtkDataSet *data, vtkImageData *grid) {
  static const std::set<std::string> zeroIfDry = {"density", "pressure", "velocity", "vorticity",
                                                  "divergence"};
  std::vector<Copy> copies;
  for (const int association : {vtkDataObject::POINT, vtkDataObject::CELL}) {
    vtkDataSetAttributes *arrays = data->GetAttributes(association);
    for (int i = 0; i < arrays->GetNumberOfArrays(); i++) {
      vtkDataArray *from = arrays->GetArray(i);
      if (!from || !from->GetName() || from == arrays->GetGhostArray() ||
          grid->GetPointData()->HasArray(from->GetName()))
        continue;
      vtkNew<vtkDoubleArray> to;
      to->SetName(from->GetName());
      to->SetNumberOfComponents(from->GetNumberOfComponents());
      to->SetNumberOfTuples(grid->GetNumberOfPoints());
      to->Fill(zeroIfDry.count(from->GetName()) ? 0 : NAN);
      grid->GetPointData()->AddArray(to);
      copies.push_back({from, to, association == vtkDataObject::CELL});
    }
  }
  return copies;
}

void Sample(vtkDataSet *data, vtkImageData *grid) {
  const std::vector<Copy> copies = AddArrays(data, grid);
  vtkNew<vtkUnsignedCharArray> wet;
  wet->SetName(grid->GetPointData()->HasArray("wet") ? "vtkValidPointMask" : "wet");
  wet->SetNumberOfTuples(grid->GetNumberOfPoints());
  wet->Fill(0);
  grid->GetPointData()->AddArray(wet);
  grid->GetPointData()->SetActiveScalars("density");
  grid->GetPointData()->SetActiveVectors("velocity");
  grid->GetFieldData()->ShallowCopy(data->GetFieldData());
  if (data->GetNumberOfPoints() == 0) return;
  if (barolag::CellDimension(data) < 2)
    throw Error("the input has only points or lines; choose the port fields, cells or density");
  const barolag::Frame frame = barolag::Frame::Of(data);
  if (frame.Axes[2] != 2)
    throw Error("the input lies in a plane of constant x or y; turn it with Transform");
  barolag::Sampler sampler(data, frame);
  const std::vector<barolag::Point> shifts = ShiftsOf(data, frame.Dimension);
  for (vtkIdType i = 0; i < grid->GetNumberOfPoints(); i++) {
    const auto covers = [&, place = grid->GetPoint(i)](barolag::Point shift) {
      for (int k = 0; k < 3; k++) shift[k] += place[k];
      return sampler.MoveTo(shift.data(), false);
    };
    if (std::none_of(shifts.begin(), shifts.end(), covers)) continue;
    wet->SetValue(i, 1);
    for (const Copy &copy : copies)
      for (int k = 0; k < copy.To->GetNumberOfComponents(); k++)
        copy.To->SetComponent(i, k, sampler.Value(copy.From, copy.OnCells, k));
  }
}

// A frame that is dry has nothing to gather, but it has the arrays.
vtkSmartPointer<vtkDataSet> WholeOf(vtkDataObject *input) {
  const auto count = static_cast<size_t>(input->GetNumberOfElements(vtkDataObject::POINT));
  auto *data = vtkDataSet::SafeDownCast(input);
  if (barolag::MostOfAnyRank(count) == 0 && data) return data;
  return barolag::GatherOnAll(input);
}

} // namespace

int vtkBarolagResample::FillInputPortInformation(int, vtkInformation *info) {
  info->Set(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkDataSet");
  info->Append(vtkAlgorithm::INPUT_REQUIRED_DATA_TYPE(), "vtkCompositeDataSet");
  return 1;
}

void vtkBarolagResample::Report(const std::exception &error) {
  if (barolag::IsFirstRank())
    vtkErrorMacro(<< (dynamic_cast<const Error *>(&error) ? "" : "out of memory: ")
                  << error.what());
}

void vtkBarolagResample::LayOut(vtkDataObject *input, vtkImageData *grid) const {
  vtkBoundingBox box;
  barolag::Together([&] {
    if (barolag::IsFirstRank()) box = BoundsOf(input, this->Box);
  });
  if (!barolag::OnAnyRank(box.IsValid())) {
    const vtkSmartPointer<vtkDataSet> whole = barolag::GatherOnAll(input);
    box.SetBounds(whole->GetBounds());
  }
  double origin[3], lengths[3], spacing[3], size = 1, cells = 1;
  int counts[3], axes = 0;
  // The axes that have a count set the spacing of the others.
  const bool isAutomatic = *std::max_element(this->Dimensions, this->Dimensions + 3) < 2;
  for (int k = 0; k < 3; k++) {
    origin[k] = barolag::OfFirstRank(box.GetMinPoint()[k]);
    lengths[k] = barolag::OfFirstRank(box.GetLength(k));
    if (this->Dimensions[k] < 0)
      throw Error("Dimensions must not be negative, but has " + barolag::Text(this->Dimensions[k]));
    if (lengths[k] == 0 || (!isAutomatic && this->Dimensions[k] < 2)) continue;
    size *= lengths[k];
    cells = isAutomatic ? UsualCells : cells * (this->Dimensions[k] - 1);
    axes++;
  }
  if (axes == 0) throw Error("Dimensions must be 2 or more along an axis of the box, or 0");
  const double width = std::pow(size / cells, 1.0 / axes);
  double total = 1;
  for (int k = 0; k < 3; k++) {
    const double count = lengths[k] == 0       ? 1
                         : this->Dimensions[k] ? this->Dimensions[k]
                                               : std::max(2.0, std::round(lengths[k] / width) + 1);
    if ((total *= count) > MostPoints)
      throw Error("Dimensions asks for more than " + barolag::Text(MostPoints) + " points");
    counts[k] = static_cast<int>(count);
    spacing[k] = count > 1 ? lengths[k] / (count - 1) : width;
    if (count == 1) origin[k] += lengths[k] / 2;
  }
  grid->SetDimensions(counts);
  grid->SetOrigin(origin);
  grid->SetSpacing(spacing);
}

int vtkBarolagResample::RequestInformation(vtkInformation *, vtkInformationVector **inputs,
                                           vtkInformationVector *outputs) {
  // The grid must be known now, and only the data tells the domain.
  int port = 0;
  vtkAlgorithm *producer = this->GetInputAlgorithm(0, 0, port);
  vtkNew<vtkInformationVector> requests;
  requests->SetNumberOfInformationObjects(port + 1);
  requests->GetInformationObject(port)->Set(Pipeline::UPDATE_PIECE_NUMBER(), barolag::Rank());
  requests->GetInformationObject(port)->Set(Pipeline::UPDATE_NUMBER_OF_PIECES(),
                                            barolag::RankCount());
  if (this->Box.empty()) producer->Update(port, requests);
  vtkNew<vtkImageData> grid;
  try {
    this->LayOut(vtkDataObject::GetData(inputs[0]), grid);
  } catch (const std::exception &error) {
    this->Report(error);
  }
  vtkInformation *info = outputs->GetInformationObject(0);
  info->Set(Pipeline::WHOLE_EXTENT(), grid->GetExtent(), 6);
  info->Set(vtkDataObject::ORIGIN(), grid->GetOrigin(), 3);
  info->Set(vtkDataObject::SPACING(), grid->GetSpacing(), 3);
  info->Set(vtkAlgorithm::CAN_PRODUCE_SUB_EXTENT(), 1);
  return 1;
}

int vtkBarolagResample::RequestUpdateExtent(vtkInformation *, vtkInformationVector **inputs,
                                            vtkInformationVector *) {
  vtkInformation *info = inputs[0]->GetInformationObject(0);
  info->Remove(Pipeline::UPDATE_EXTENT());
  if (info->Has(Pipeline::WHOLE_EXTENT()))
    info->Set(Pipeline::UPDATE_EXTENT(), info->Get(Pipeline::WHOLE_EXTENT()), 6);
  return 1;
}

int vtkBarolagResample::RequestData(vtkInformation *, vtkInformationVector **inputs,
                                    vtkInformationVector *outputs) {
  vtkInformation *info = outputs->GetInformationObject(0);
  vtkImageData *grid = vtkImageData::GetData(info);
  grid->Initialize(); // the pipeline lets an image keep its scalars
  if (info->Get(Pipeline::WHOLE_EXTENT())[1] < 0) return 1;
  grid->SetExtent(info->Get(Pipeline::UPDATE_EXTENT()));
  grid->SetOrigin(info->Get(vtkDataObject::ORIGIN()));
  grid->SetSpacing(info->Get(vtkDataObject::SPACING()));
  try {
    const vtkSmartPointer<vtkDataSet> data = WholeOf(vtkDataObject::GetData(inputs[0]));
    barolag::Together([&] { Sample(data, grid); });
  } catch (const std::exception &error) {
    this->Report(error);
    grid->GetPointData()->Initialize();
  }
  return 1;
}
