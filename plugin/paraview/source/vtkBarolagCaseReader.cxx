#include "vtkBarolagCaseReader.h"

#include <vtkObjectFactory.h>

#include "Solver.h"

vtkStandardNewMacro(vtkBarolagCaseReader);

void vtkBarolagCaseReader::Describe(const barolag::Case &problem) {
  if (this->FileName.empty()) throw barolag::Error("FileName is not set");
  problem.Check(barolag_case_read(problem, this->FileName.c_str()));
}
