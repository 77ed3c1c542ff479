#include "Field.h"

#include "Outline.h"

namespace barolag {

Field::Field(Sampler &sampler, ArrayChoice choice, Kind kind, int axis)
    : Source(sampler), Type(kind), Array(FindArray(sampler.Data, choice)), OnCells(choice.OnCells) {
  const int components = this->Array->GetNumberOfComponents();
  if (kind == Density || kind == Scalar) this->Index = components == 1 ? 0 : -1;
  if (kind == Component) this->Index = components == 3 ? sampler.Place.Axes[axis] : axis;
  if (kind == Component && components != 3 && components != sampler.Place.Dimension)
    throw Error("the array '" + choice.Name + "' must be a vector, but has " +
                std::to_string(components) + " component(s)");
  if (kind == Smooth) this->Nodes.emplace(sampler, choice);
  if (this->OnCells && CellDimension(sampler.Data) < 2) {
    this->Array = sampler.AtPoints(choice.Name);
    this->OnCells = false;
  }
}

double Field::At(const double *point) {
  if (this->Nodes) return this->Nodes->InSpace(point);
  if (!this->Source.MoveTo(point, this->Type != Density) && this->Type == Density) return 0;
  return this->Source.Value(this->Array, this->OnCells, this->Index);
}

void Field::Attach(const Case &problem, const char *key) {
  const auto call = [](void *self, const double point[3], double) {
    return static_cast<Field *>(self)->At(point);
  };
  if (this->Type != Scalar) problem.Unset({key}); // which would remove a tracer
  problem.Check(barolag_case_set_steady_field(problem, key, call, this));
}

} // namespace barolag
