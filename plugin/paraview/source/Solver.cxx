#include "Solver.h"

#include <charconv>

namespace barolag {
namespace {

// A list's items are formulas, parted by the blanks and commas outside parentheses.
int CountItems(const std::string &list) {
  int count = 0;
  int depth = 0;
  bool between = true;
  for (const char letter : list) {
    depth += (letter == '(') - (letter == ')');
    const bool separator = depth == 0 && (letter == ' ' || letter == '\t' || letter == ',');
    count += between && !separator;
    between = separator;
  }
  return count;
}

} // namespace

std::string Text(double number) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, number).ptr};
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

int Case::Dimension() const {
  const int bounds = CountItems(this->Get("domain.box"));
  if (bounds == 0 && this->Get("domain.polygon").empty() &&
      this->Get("domain.polygon_file").empty())
    return 0;
  return bounds == 6 || !this->Get("domain.height").empty() ? 3 : 2;
}

Simulation::Simulation() : Handle(barolag_simulation_create(), barolag_simulation_destroy) {
  if (!this->Handle) throw std::bad_alloc();
}

void Simulation::Check(barolag_status status) const {
  if (status != BAROLAG_OK) throw Error(barolag_simulation_message(*this), status);
}

} // namespace barolag
