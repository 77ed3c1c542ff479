#include "Tables.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <map>
#include <sstream>
#include <vector>

#include <vtkDataSetAttributes.h>
#include <vtkDoubleArray.h>
#include <vtkTable.h>

#include "Solver.h"

namespace barolag {
namespace {

vtkDataArray *AddColumn(vtkTable *table, const std::string &name, vtkIdType count = 0) {
  vtkNew<vtkDoubleArray> column;
  column->SetName(name.c_str());
  column->SetNumberOfTuples(count);
  column->Fill(NAN);
  if (table->GetColumnByName(name.c_str())) throw Error("a table has two columns '" + name + "'");
  return table->GetRowData()->GetArray(table->GetRowData()->AddArray(column));
}

vtkDataArray *Column(vtkTable *rows, const std::string &name) {
  vtkDataArray *column = rows->GetRowData()->GetArray(name.c_str());
  if (!column) throw Error("gauges.csv has no column '" + name + "'");
  return column;
}

} // namespace

vtkSmartPointer<vtkTable> ReadTable(const std::string &path) {
  std::ifstream file(path);
  if (!file) throw Error("cannot open " + path);
  auto table = vtkSmartPointer<vtkTable>::New();
  std::string line;
  if (!std::getline(file, line).good()) return table;
  std::vector<vtkDataArray *> columns;
  std::istringstream header(line.substr(0, line.find('\r')));
  for (std::string name; std::getline(header, name, ',');)
    columns.push_back(AddColumn(table, name));
  for (size_t number = 2; std::getline(file, line).good(); number++) {
    const char *next = line.data(), *end = next + std::min(line.size(), line.find('\r'));
    for (vtkDataArray *column : columns) {
      double value = 0;
      const auto [stop, failure] = std::from_chars(std::min(next, end), end, value);
      if (failure != std::errc() || (column == columns.back() ? stop != end : *stop != ','))
        throw Error((path + ", line " + std::to_string(number) + ": expected " +
                     std::to_string(columns.size()) + " numbers, but found '")
                        .append(line) +
                    "'");
      column->InsertNextTuple1(value);
      next = stop + 1;
    }
  }
  return table;
}

void SpreadGauges(vtkTable *rows, vtkTable *output) {
  if (rows->GetNumberOfRows() == 0) return;
  vtkDataArray *time = Column(rows, "time"), *gauge = Column(rows, "gauge");
  vtkDataArray *times = AddColumn(output, "time");
  std::vector<vtkIdType> places;
  for (vtkIdType row = 0; row < rows->GetNumberOfRows(); row++) {
    if (row == 0 || time->GetTuple1(row) != time->GetTuple1(row - 1))
      times->InsertNextTuple1(time->GetTuple1(row));
    places.push_back(times->GetNumberOfTuples() - 1);
  }
  for (vtkIdType k = 0; k < rows->GetNumberOfColumns(); k++) {
    const std::string name = rows->GetColumnName(k);
    if (name == "time" || name == "gauge") continue;
    vtkDataArray *values = Column(rows, name);
    std::map<double, vtkDataArray *> columns;
    for (vtkIdType row = 0; row < rows->GetNumberOfRows(); row++) {
      vtkDataArray *&column = columns[gauge->GetTuple1(row)];
      if (!column)
        column =
            AddColumn(output, name + '_' + Text(gauge->GetTuple1(row)), times->GetNumberOfTuples());
      column->SetTuple1(places[row], values->GetTuple1(row));
    }
  }
}

} // namespace barolag
