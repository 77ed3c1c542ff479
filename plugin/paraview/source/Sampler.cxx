#include "Sampler.h"

#include <algorithm>
#include <cmath>

#include <vtkCellDataToPointData.h>
#include <vtkMath.h>
#include <vtkPointData.h>

#include "Outline.h"
#include "Solver.h"

namespace barolag {
namespace {

// Relative to the dataset's size: how far outside a cell still counts as inside.
constexpr double Slack = 1e-7;

} // namespace

Sampler::Sampler(vtkDataSet *data, const Frame &frame)
    : Data(data), Place(frame), Image(UprightImage(data)),
      SquaredSlack(std::pow(Slack * data->GetLength(), 2)),
      Weights(std::max(8, data->GetMaxCellSize())) {
  const int cellDimension = CellDimension(data);
  if (cellDimension == 2 && frame.Dimension == 3)
    throw Error("the input is a surface, but not in a plane of constant x, y or z; "
                "flatten it with Transform");
  if (cellDimension < 2) {
    this->Points = vtkSmartPointer<vtkStaticPointLocator>::New();
    this->Points->SetDataSet(data);
    this->Points->BuildLocator();
  } else if (!this->Image) {
    this->Cells = vtkSmartPointer<vtkStaticCellLocator>::New();
    this->Cells->SetDataSet(data);
    this->Cells->BuildLocator();
  }
}

// Several times as fast as the image's own FindCell, and set-up asks millions of times.
bool Sampler::MoveInImage(const Point &place) {
  const int *extent = this->Image->GetExtent();
  const double *origin = this->Image->GetOrigin();
  const double *spacing = this->Image->GetSpacing();
  bool inside = true;
  this->Corners.assign(1, 0);
  this->Weights[0] = 1;
  this->Id = 0;
  vtkIdType pointStride = 1;
  vtkIdType cellStride = 1;
  for (int k = 0; k < 3; k++) {
    const int cells = extent[2 * k + 1] - extent[2 * k];
    if (cells == 0) continue;
    const double exact = (place[k] - origin[k]) / spacing[k] - extent[2 * k];
    const double index = std::fmin(std::fmax(exact, 0), cells);
    inside = inside && std::abs(exact - index) <= Slack * cells;
    const int first = std::min(static_cast<int>(index), cells - 1);
    const size_t count = this->Corners.size();
    for (size_t i = 0; i < count; i++) {
      this->Corners[i] += first * pointStride;
      this->Corners.push_back(this->Corners[i] + pointStride);
      this->Weights[count + i] = this->Weights[i] * (index - first);
      this->Weights[i] *= 1 - (index - first);
    }
    this->Id += first * cellStride;
    pointStride *= cells + 1;
    cellStride *= cells;
  }
  return inside;
}

bool Sampler::MoveInCells(Point place, bool orNearest) {
  Point nearest = place;
  double distance = 0;
  this->Id = this->Cells->FindCell(place.data(), this->SquaredSlack, this->Cell, this->Part,
                                   this->Local.data(), this->Weights.data());
  const bool inside = this->Id >= 0;
  if (!inside && !orNearest) return false;
  if (!inside) {
    this->Cells->FindClosestPoint(place.data(), nearest.data(), this->Cell, this->Id, this->Part,
                                  distance);
    this->Data->GetCell(this->Id, this->Cell);
    this->Cell->EvaluatePosition(nearest.data(), Point().data(), this->Part, this->Local.data(),
                                 distance, this->Weights.data());
  }
  vtkMath::Subtract(place.data(), nearest.data(), this->Beyond.data());
  this->Corners.assign(this->Cell->GetPointIds()->begin(), this->Cell->GetPointIds()->end());
  return inside;
}

bool Sampler::MoveTo(const double *point, bool orNearest) {
  const Point place = this->Place.ToWorld(point);
  if (this->Cells) return this->MoveInCells(place, orNearest);
  if (!this->Points) return this->MoveInImage(place);
  this->Corners.assign(1, this->Points->FindClosestPoint(place.data()));
  this->Weights[0] = 1;
  return true;
}

double Sampler::Value(vtkDataArray *array, bool onCells, int component) const {
  const auto of = [&](vtkIdType id) {
    return component < 0 ? vtkMath::Norm(array->GetTuple(id), array->GetNumberOfComponents())
                         : array->GetComponent(id, component);
  };
  if (onCells) return of(this->Id);
  double value = 0;
  double least = HUGE_VAL;
  for (size_t i = 0; i < this->Corners.size(); i++) {
    const double corner = of(this->Corners[i]);
    value += this->Weights[i] * corner;
    least = std::min(least, corner);
  }
  // Within the slack a weight may be negative, which must not make a density so.
  return least >= 0 ? std::max(value, 0.0) : value;
}

double Sampler::Extrapolation(vtkDataArray *array) {
  if (this->Beyond == Point{}) return 0;
  std::vector<double> values(this->Corners.size());
  for (size_t i = 0; i < values.size(); i++) values[i] = array->GetComponent(this->Corners[i], 0);
  Point slope{};
  this->Cell->Derivatives(this->Part, this->Local.data(), values.data(), 1, slope.data());
  return vtkMath::Dot(slope.data(), this->Beyond.data());
}

vtkSmartPointer<vtkDataArray> Sampler::AtPoints(const std::string &name) const {
  vtkNew<vtkCellDataToPointData> average;
  average->SetInputData(this->Data);
  average->Update();
  return average->GetOutput()->GetPointData()->GetArray(name.c_str());
}

} // namespace barolag
