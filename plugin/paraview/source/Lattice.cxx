#include "Lattice.h"

#include <algorithm>
#include <cmath>

#include <vtkDataSetAttributes.h>
#include <vtkUnsignedCharArray.h>

namespace barolag {
namespace {

constexpr double MostLatticePoints = 4e6;
// Of the extent: coordinates that differ by less are the same, in single precision.
constexpr double Rounding = 1e-6;
// Of the spacing: how far a place may be from its node.
constexpr double LargestShift = 0.01;

// Catmull-Rom: passes through `b` and `c`, with the slopes of central differences.
double Cubic(double a, double b, double c, double d, double t) {
  return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2;
}

Point PlaceOf(const Sampler &sampler, vtkIdType id, bool ofCell) {
  if (!ofCell) return sampler.Place.ToSolver(sampler.Data->GetPoint(id));
  double ends[6];
  sampler.Data->GetCellBounds(id, ends);
  const Point centre = {(ends[0] + ends[1]) / 2, (ends[2] + ends[3]) / 2, (ends[4] + ends[5]) / 2};
  return sampler.Place.ToSolver(centre.data());
}

} // namespace

Lattice::Lattice(Sampler &sampler, ArrayChoice choice) {
  vtkDataArray *array = FindAnyArray(sampler.Data, choice);
  if (array->GetNumberOfComponents() != 1)
    throw Error("the array '" + choice.Name + "' must be a scalar, but has " +
                std::to_string(array->GetNumberOfComponents()) + " component(s)");
  const bool flat = sampler.Place.Dimension == 2;
  if ((flat || !choice.OnCells) && this->Adopt(sampler, array, choice.OnCells)) return;
  array = FindArray(sampler.Data, choice); // NaN cannot be sampled
  this->Sample(sampler, choice.OnCells ? sampler.AtPoints(choice.Name).Get() : array);
}

bool Lattice::FitAxis(int axis, std::vector<double> coordinates) {
  std::sort(coordinates.begin(), coordinates.end());
  const double extent = coordinates.back() - coordinates.front();
  const auto same = [&](double a, double b) { return std::abs(b - a) <= Rounding * extent; };
  coordinates.erase(std::unique(coordinates.begin(), coordinates.end(), same), coordinates.end());
  if (coordinates.size() < 2) return false;
  this->Counts[axis] = coordinates.size();
  this->Origin[axis] = coordinates.front();
  this->Spacing[axis] = extent / static_cast<double>(coordinates.size() - 1);
  for (size_t i = 0; i < coordinates.size(); i++) {
    const double index = (coordinates[i] - this->Origin[axis]) / this->Spacing[axis];
    if (std::abs(index - static_cast<double>(i)) > LargestShift) return false;
  }
  return true;
}

// Goes by the places, not by the kind of dataset: blocks and ranks arrive as one unstructured grid.
bool Lattice::Adopt(const Sampler &sampler, vtkDataArray *array, bool onCells) {
  const auto count = static_cast<size_t>(array->GetNumberOfTuples());
  std::array<std::vector<double>, 3> coordinates;
  for (size_t id = 0; id < count; id++) {
    const Point place = PlaceOf(sampler, static_cast<vtkIdType>(id), onCells);
    for (int k = 0; k < sampler.Place.Dimension; k++) coordinates[k].push_back(place[k]);
  }
  size_t nodes = 1;
  for (int k = 0; k < sampler.Place.Dimension; k++) {
    if (!count || !this->FitAxis(k, coordinates[k])) return false;
    nodes *= this->Counts[k];
    if (nodes > count) return false;
  }
  if (onCells && nodes != count) return false; // blocks share points, but not cells
  // Readers of terrain hide the cells that have no data.
  vtkUnsignedCharArray *ghosts = onCells ? sampler.Data->GetCellGhostArray() : nullptr;
  std::vector<bool> filled(nodes);
  this->Values.resize(nodes);
  for (size_t id = 0; id < count; id++) {
    size_t node = 0;
    for (int k = sampler.Place.Dimension; k-- > 0;)
      node = node * this->Counts[k] +
             std::lround((coordinates[k][id] - this->Origin[k]) / this->Spacing[k]);
    const auto item = static_cast<vtkIdType>(id);
    const bool hidden = ghosts && (ghosts->GetValue(item) & vtkDataSetAttributes::HIDDENCELL) != 0;
    this->Values[node] = hidden ? NAN : array->GetComponent(item, 0);
    filled[node] = true;
  }
  return std::find(filled.begin(), filled.end(), false) == filled.end();
}

// At twice as many nodes as the dataset has points.
void Lattice::Sample(Sampler &sampler, vtkDataArray *array) {
  vtkDataSet *data = sampler.Data;
  const Frame &frame = sampler.Place;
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
  for (int k = 0; k < frame.Dimension; k++) {
    this->Counts[k] = static_cast<size_t>(std::ceil(extent[k] / spacing)) + 1;
    this->Spacing[k] = extent[k] / static_cast<double>(this->Counts[k] - 1);
  }
  this->Values.resize(this->Counts[0] * this->Counts[1] * this->Counts[2]);
  for (size_t node = 0; node < this->Values.size(); node++) {
    Point place{};
    for (size_t k = 0, rest = node; k < 3; rest /= this->Counts[k++])
      place[k] = this->Origin[k] + static_cast<double>(rest % this->Counts[k]) * this->Spacing[k];
    sampler.MoveTo(place.data(), true);
    this->Values[node] = sampler.Value(array, false, 0) + sampler.Extrapolation(array);
  }
}

void Lattice::SetAsGrid(const Case &problem, const std::string &name) const {
  problem.Check(barolag_case_set_grid(problem, name.c_str(), this->Counts[0], this->Counts[1],
                                      this->Origin.data(), this->Spacing.data(),
                                      this->Values.data()));
}

double Lattice::InSpace(const double *point) const {
  return this->AlongAxis(point, 2, 0);
}

// Interpolates over the axes up to `axis`. Beyond the lattice, values continue in a straight line.
double Lattice::AlongAxis(const double *point, int axis, size_t offset) const {
  if (axis < 0) return this->Values[offset];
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

} // namespace barolag
