#include "Solver.h"

#include <charconv>

namespace barolag {

std::string Text(double number) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, number).ptr};
}

int ChannelCount() {
  int count = 0;
  while (barolag_channel_name(count)) count++;
  return count;
}

Case::Case() : Handle(barolag_case_create(), barolag_case_destroy) {
  if (!this->Handle) throw std::bad_alloc();
}

void Case::Check(barolag_status status) const {
  if (status != BAROLAG_OK) throw Error(barolag_case_message(*this), status);
}

void Case::Set(const std::string &key, const std::string &value) const {
  this->Check(barolag_case_set(*this, key.c_str(), value.c_str()));
}

void Case::Unset(std::initializer_list<const char *> keys) const {
  for (const char *key : keys) this->Set(key, "");
}

std::string Case::Get(const char *key) const {
  const char *value = barolag_case_get(*this, key);
  return value ? value : "";
}

double Case::Value(const char *name) const {
  double value = 0;
  this->Check(barolag_case_value(*this, name, &value));
  return value;
}

int Case::Dimension() const {
  return static_cast<int>(this->Value("dimension"));
}

bool Case::IsGradientFlow() const {
  constexpr double Gradient = 1; // its place in the range "euler | gradient"
  return this->Value("model.flow") == Gradient;
}

Simulation::Simulation() : Handle(barolag_simulation_create(), barolag_simulation_destroy) {
  if (!this->Handle) throw std::bad_alloc();
}

void Simulation::Check(barolag_status status) const {
  if (status != BAROLAG_OK) throw Error(barolag_simulation_message(*this), status);
}

} // namespace barolag
