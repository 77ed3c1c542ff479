// The tables that a run writes, with a row for each step.
#ifndef BAROLAG_TABLES_H
#define BAROLAG_TABLES_H

#include <string>

#include <vtkSmartPointer.h>

class vtkTable;

namespace barolag {

// Passes over a last row that is not yet whole.
vtkSmartPointer<vtkTable> ReadTable(const std::string &path);

// From the rows of gauges.csv: one row for each time, and columns such as density_0 for each gauge,
// which is what a chart needs.
void SpreadGauges(vtkTable *rows, vtkTable *output);

} // namespace barolag

#endif
