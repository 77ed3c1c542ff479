#include "Field.h"

#include <algorithm>
#include <cmath>

#include <vtkCellDataToPointData.h>
#include <vtkMath.h>
#include <vtkPointData.h>

#include "Outline.h"

namespace barolag {
namespace {

// Relative to the dataset's size: how far outside a cell still counts as inside.
constexpr double Slack = 1e-7;
constexpr double MostLatticePoints = 4e6;

// Catmull-Rom: passes through `b` and `c`, with the slopes of central differences.
double Cubic(double a, double b, double c, double d, double t) {
  return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
}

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

Field::Field(Sampler &sampler, ArrayChoice choice, Kind kind, int axis)
    : Source(sampler), Type(kind), Array(FindArray(sampler.Data, choice)), OnCells(choice.OnCells) {
  const int components = this->Array->GetNumberOfComponents();
  const int dimension = sampler.Place.Dimension;
  if (kind == Density) this->Index = components == 1 ? 0 : -1;
  if (kind == Component) this->Index = components == 3 ? sampler.Place.Axes[axis] : axis;
  if ((kind == Smooth && components != 1) ||
      (kind == Component && components != 3 && components != dimension))
    throw Error("the array '" + choice.Name + "' must be a " +
                (kind == Smooth ? "scalar" : "vector") + ", but has " + std::to_string(components) +
                " component(s)");
  if (this->OnCells && (kind == Smooth || CellDimension(sampler.Data) < 2)) {
    vtkNew<vtkCellDataToPointData> average;
    average->SetInputData(sampler.Data);
    average->Update();
    this->Array = average->GetOutput()->GetPointData()->GetArray(choice.Name.c_str());
    this->OnCells = false;
  }
  if (kind == Smooth) this->FillLattice();
}

// An image's own points, or about as many regular ones as the dataset has.
void Field::FillLattice() {
  vtkDataSet *data = this->Source.Data;
  const Frame &frame = this->Source.Place;
  const double *bounds = data->GetBounds();
  Point extent{};
  double volume = 1;
  for (int k = 0; k < frame.Dimension; k++) {
    this->Origin[k] = bounds[2 * frame.Axes[k]];
    extent[k] = bounds[2 * frame.Axes[k] + 1] - this->Origin[k];
    volume *= extent[k];
  }
  if (!(volume > 0)) throw Error("the input has no area or volume");
  const double wanted = std::min(2.0 * data->GetNumberOfPoints(), MostLatticePoints);
  const double spacing = std::pow(volume / wanted, 1.0 / frame.Dimension);
  vtkImageData *image = UprightImage(data);
  for (int k = 0; k < frame.Dimension; k++) {
    this->Counts[k] = image ? image->GetDimensions()[frame.Axes[k]]
                            : static_cast<size_t>(std::ceil(extent[k] / spacing)) + 1;
    this->Spacing[k] = extent[k] / static_cast<double>(this->Counts[k] - 1);
  }
  this->Lattice.resize(this->Counts[0] * this->Counts[1] * this->Counts[2]);
  for (size_t node = 0; node < this->Lattice.size(); node++) {
    Point place{};
    for (size_t k = 0, rest = node; k < 3; rest /= this->Counts[k++])
      place[k] = this->Origin[k] + static_cast<double>(rest % this->Counts[k]) * this->Spacing[k];
    this->Source.MoveTo(place.data(), true);
    this->Lattice[node] =
        this->Source.Value(this->Array, false, 0) + this->Source.Extrapolation(this->Array);
  }
}

// Interpolates over the axes up to `axis`. Beyond the lattice, values continue in a straight line.
double Field::AlongAxis(const double *point, int axis, size_t offset) const {
  if (axis < 0) return this->Lattice[offset];
  const size_t count = this->Counts[axis];
  const double place = (point[axis] - this->Origin[axis]) / this->Spacing[axis];
  const auto first =
      static_cast<size_t>(std::fmin(std::fmax(place, 0), static_cast<double>(count - 2)));
  const auto node = [&](size_t i) { return this->AlongAxis(point, axis - 1, offset * count + i); };
  const double t = place - static_cast<double>(first);
  const double b = node(first);
  const double c = node(first + 1);
  if (t < 0 || t > 1) return b + t * (c - b);
  return Cubic(first > 0 ? node(first - 1) : 2 * b - c, b, c,
               first + 2 < count ? node(first + 2) : 2 * c - b, t);
}

double Field::At(const double *point) {
  if (this->Type == Smooth) return this->AlongAxis(point, this->Source.Place.Dimension - 1, 0);
  if (!this->Source.MoveTo(point, this->Type == Component) && this->Type == Density) return 0;
  return this->Source.Value(this->Array, this->OnCells, this->Index);
}

void Field::Attach(const Case &problem, const char *key) {
  const auto call = [](void *self, const double point[3], double) {
    return static_cast<Field *>(self)->At(point);
  };
  problem.Unset({key});
  problem.Check(barolag_case_set_field(problem, key, call, this));
}

} // namespace barolag
