// The C API with destructors and exceptions. vtkBarolagAlgorithm turns these into VTK errors.
#ifndef BAROLAG_SOLVER_H
#define BAROLAG_SOLVER_H

#include <memory>
#include <stdexcept>
#include <string>

#include "barolag.h"

namespace barolag {

struct Error : std::runtime_error {
  explicit Error(const std::string &message, barolag_status status = BAROLAG_ERROR_INPUT)
      : std::runtime_error(message), Status(status) {}
  barolag_status Status;
};

// The shortest text that reads back as the same number, in any locale.
std::string Text(double number);

int ChannelCount();

class Case {
public:
  Case();
  operator barolag_case *() const {
    return this->Handle.get();
  }
  void Check(barolag_status status) const;

  void Set(const std::string &key, const std::string &value) const;
  void Unset(std::initializer_list<const char *> keys) const;
  std::string Get(const char *key) const;
  // What the text stands for. Only the library parses it.
  double Value(const char *name) const;
  // 0 if the domain is not set.
  int Dimension() const;
  bool IsGradientFlow() const;

private:
  std::unique_ptr<barolag_case, void (*)(barolag_case *)> Handle;
};

class Simulation {
public:
  Simulation();
  operator barolag_simulation *() const {
    return this->Handle.get();
  }
  void Check(barolag_status status) const;

private:
  std::unique_ptr<barolag_simulation, void (*)(barolag_simulation *)> Handle;
};

} // namespace barolag

#endif
