#include "vtkBarolagResultsReader.h"

#include <vtkAppendFilter.h>
#include <vtkCallbackCommand.h>
#include <vtkExecutive.h>
#include <vtkImageData.h>
#include <vtkInformation.h>
#include <vtkObjectFactory.h>
#include <vtkTable.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLImageDataReader.h>
#include <vtkXMLPUnstructuredGridReader.h>
#include <vtkXMLUnstructuredGridReader.h>

#include "Folder.h"
#include "Ranks.h"
#include "Tables.h"
#include "Timeline.h"

vtkStandardNewMacro(vtkBarolagResultsReader);

namespace {

namespace fs = std::filesystem;
using barolag::Exists;

// The last that ParaView allows: it aborts on a source with more than ten ports.
constexpr int DiagnosticsPort = 9;

// A reader that meets a damaged array logs an error, but still gives the rest.
template <typename Reader>
void ReadPiece(const std::string &path, int piece, int pieces, vtkDataObject *output) {
  if (!Exists(path)) throw barolag::Error("cannot open " + path + ": there is no such file");
  vtkNew<Reader> reader;
  bool hasFailed = false;
  vtkNew<vtkCallbackCommand> onError;
  onError->SetClientData(&hasFailed);
  onError->SetCallback(
      [](vtkObject *, unsigned long, void *flag, void *) { *static_cast<bool *>(flag) = true; });
  reader->AddObserver(vtkCommand::ErrorEvent, onError);
  reader->GetExecutive()->AddObserver(vtkCommand::ErrorEvent, onError);
  reader->SetReaderErrorObserver(onError);
  reader->SetParserErrorObserver(onError);
  reader->SetFileName(path.c_str());
  if (!reader->UpdatePiece(piece, pieces, 0) || hasFailed)
    throw barolag::Error("cannot read " + path + ": it is damaged, or lacks a piece");
  output->ShallowCopy(reader->GetOutputDataObject(0));
}

} // namespace

struct vtkBarolagResultsReader::Contents : barolag::Folder {
  using Folder::Folder;

  // Empty if the run has no such table.
  vtkTable *Table(const char *name) {
    vtkSmartPointer<vtkTable> &table = this->Tables[name];
    if (!table)
      table = Exists(this->Path / name) ? barolag::ReadTable(this->Path / name)
                                        : vtkSmartPointer<vtkTable>::New();
    return table;
  }

  // All that is not in pieces goes to the first rank.
  void ReadWhole(int port, const std::string &file, vtkDataObject *output) {
    if (!file.empty())
      ReadPiece<vtkXMLUnstructuredGridReader>(file, 0, 1, output);
    else if (port == DiagnosticsPort)
      output->ShallowCopy(this->Table("diagnostics.csv"));
    else if (port == BAROLAG_CHANNEL_GAUGES)
      barolag::SpreadGauges(this->Table("gauges.csv"), vtkTable::SafeDownCast(output));
    else if (port == BAROLAG_CHANNEL_MAPS && Exists(this->Path / "maps.vti"))
      this->ReadMaps(output);
  }

private:
  void ReadMaps(vtkDataObject *output) {
    if (!this->Maps) {
      vtkNew<vtkImageData> image;
      ReadPiece<vtkXMLImageDataReader>(this->Path / "maps.vti", 0, 1, image);
      vtkNew<vtkAppendFilter> squares;
      squares->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
      squares->AddInputData(image);
      squares->Update();
      this->Maps = squares->GetOutput();
      this->Maps->SetFieldData(image->GetFieldData());
    }
    output->ShallowCopy(this->Maps);
  }

  std::map<std::string, vtkSmartPointer<vtkTable>> Tables;
  vtkSmartPointer<vtkUnstructuredGrid> Maps;
};

vtkBarolagResultsReader::vtkBarolagResultsReader() {
  this->vtkAlgorithm::SetNumberOfOutputPorts(DiagnosticsPort + 1);
}

vtkBarolagResultsReader::~vtkBarolagResultsReader() = default;

int vtkBarolagResultsReader::FillOutputPortInformation(int port, vtkInformation *info) {
  const bool isTable = port == DiagnosticsPort || port == BAROLAG_CHANNEL_GAUGES;
  info->Set(vtkDataObject::DATA_TYPE_NAME(), isTable ? "vtkTable" : "vtkUnstructuredGrid");
  return 1;
}

int vtkBarolagResultsReader::CanReadFile(const char *name) {
  return name && (fs::path(name).extension() == ".barolag" ||
                  Exists(barolag::FolderOf(name) / "diagnostics.csv"));
}

bool vtkBarolagResultsReader::GetNeedsUpdate() {
  return !this->FileName.empty() &&
         barolag::StampOf(barolag::FolderOf(this->FileName)) != this->Stamp;
}

void vtkBarolagResultsReader::Refresh() {
  this->Modified();
}

bool vtkBarolagResultsReader::IsFinished() {
  return this->Current && Exists(this->Current->Path / "final.csv");
}

bool vtkBarolagResultsReader::HasChannel(int port) {
  if (!this->Current) return false;
  return port == BAROLAG_CHANNEL_MAPS ? Exists(this->Current->Path / "maps.vti")
                                      : this->Current->Has(port);
}

bool vtkBarolagResultsReader::IsLiquid(int port) {
  return (this->Current && this->Current->IsLiquid) || this->Superclass::IsLiquid(port);
}

std::vector<double> vtkBarolagResultsReader::ListTimes() {
  this->Current = nullptr;
  this->Stamp = barolag::StampOf(barolag::FolderOf(this->FileName));
  this->Current = std::make_shared<Contents>(this->FileName);
  return this->Current->Times;
}

vtkBarolagAlgorithm::Builder vtkBarolagResultsReader::Produce(vtkDataObject *, double time) {
  // The ranks may have seen a run that is going at different moments, so the first one decides.
  std::vector<std::string> files(this->GetNumberOfOutputPorts());
  barolag::Together([&] {
    if (!barolag::IsFirstRank()) return;
    if (!this->Current) this->ListTimes();
    const std::vector<double> &times = this->Current->Times;
    if (!times.empty()) time = times[barolag::FrameAt(times, time)];
    for (int channel = 0; channel < barolag::ChannelCount(); channel++)
      files[channel] = this->Current->FileOf(channel, time);
  });
  barolag::CopyFromFirstRank(files);
  this->StampOutputs(barolag::OfFirstRank(time));
  return [contents = this->Current, files](int port, vtkDataObject *output) {
    if (fs::path(files[port]).extension() == ".pvtu")
      ReadPiece<vtkXMLPUnstructuredGridReader>(files[port], barolag::Rank(), barolag::RankCount(),
                                               output);
    else if (barolag::IsFirstRank())
      contents->ReadWhole(port, files[port], output);
  };
}
