#include "Folder.h"

#include <fstream>
#include <regex>
#include <sstream>

#include <vtkNew.h>
#include <vtkPVXMLElement.h>
#include <vtkPVXMLParser.h>

#include "Solver.h"

namespace barolag {
namespace {

namespace fs = std::filesystem;

fs::path ListOf(const fs::path &folder, int channel) {
  return folder / (barolag_channel_name(channel) + std::string(".pvd"));
}

std::string ReadText(const fs::path &path) {
  const std::ifstream file(path);
  if (!file) throw Error("cannot open " + path.string());
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

} // namespace

bool Exists(const fs::path &path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

fs::path FolderOf(const std::string &name) {
  std::error_code ignored;
  const fs::path path = fs::weakly_canonical(fs::absolute(name, ignored), ignored);
  return fs::is_directory(path, ignored) ? path : path.parent_path();
}

std::string StampOf(const fs::path &folder) {
  const auto stampOf = [](const fs::path &file) {
    std::error_code missing;
    const auto ticks = fs::last_write_time(file, missing).time_since_epoch().count();
    return missing ? ""
                   : std::to_string(ticks) + ' ' + std::to_string(fs::file_size(file, missing));
  };
  std::string stamp;
  for (int channel = 0; channel < ChannelCount(); channel++)
    stamp += stampOf(ListOf(folder, channel));
  // The tables grow with every step, and reading a frame again that often would stall ParaView.
  if (stamp.empty()) stamp = stampOf(folder / "diagnostics.csv");
  return stamp + stampOf(folder / "summary.json");
}

Folder::Folder(const std::string &name) : Path(FolderOf(name)) {
  if (name.empty()) throw Error("FileName is not set");
  if (!Exists(name)) throw Error("cannot open " + name + ": there is no such file or folder");
  if (Exists(this->Path / "results.barolag")) this->ReadContents();
  for (int channel = 0; channel < ChannelCount(); channel++) {
    this->Channels.push_back(this->ReadSeries(channel));
    this->Frames.insert(this->Channels.back().begin(), this->Channels.back().end());
  }
  for (const auto &frame : this->Frames) this->Times.push_back(frame.first);
  if (this->Times.empty() && !Exists(this->Path / "diagnostics.csv") &&
      !Exists(this->Path / "results.barolag"))
    throw Error(this->Path.string() + " holds no results of barolag run");
}

// The names of the files are fixed, so only these members matter.
void Folder::ReadContents() {
  const fs::path path = this->Path / "results.barolag";
  const std::string json = ReadText(path);
  const auto member = [&](const std::string &name) {
    std::smatch found;
    std::regex_search(json, found, std::regex('"' + name + R"("\s*:\s*"?([\w .]{0,99}\w))"));
    return found.empty() ? std::string() : found.str(1);
  };
  if (member("format") != "barolag results")
    throw Error(path.string() + R"( is damaged: its "format" is not "barolag results")");
  if (member("version") != "1")
    throw Error(path.string() + " has version " + member("version") + ", but Barolag " +
                barolag_version() + " reads only version 1");
  this->IsLiquid = member("fluid") == "liquid";
}

Folder::Series Folder::ReadSeries(int channel) const {
  const fs::path path = ListOf(this->Path, channel);
  if (!Exists(path)) return {};
  vtkNew<vtkPVXMLParser> parser;
  parser->SuppressErrorMessagesOn();
  vtkPVXMLElement *list = parser->Parse(ReadText(path).c_str()) && parser->GetRootElement()
                              ? parser->GetRootElement()->FindNestedElementByName("Collection")
                              : nullptr;
  if (!list) throw Error(path.string() + " is damaged: it is not a whole list of frames");
  Series series;
  for (unsigned int i = 0; i < list->GetNumberOfNestedElements(); i++) {
    vtkPVXMLElement *frame = list->GetNestedElement(i);
    double time = 0;
    if (!frame->GetScalarAttribute("timestep", &time) || !frame->GetAttribute("file"))
      throw Error(path.string() + " is damaged: frame " + std::to_string(i) +
                  " lacks its time or its file");
    series[time] = this->Path / frame->GetAttribute("file");
  }
  return series;
}

bool Folder::Has(int channel) const {
  return channel < ChannelCount() && !this->Channels[channel].empty();
}

std::string Folder::FileOf(int channel, double frameTime) const {
  if (this->Times.empty()) return {};
  const Series &series = this->Channels[channel];
  if (series.count(frameTime)) return series.at(frameTime);
  // All channels of a frame are whole before any lists it, but the lists change one by one.
  const std::string name = barolag_channel_name(channel);
  const std::string other = this->Frames.at(frameTime).filename();
  const fs::path unlisted = this->Path / name / (name + '_' + other.substr(other.rfind('_') + 1));
  if (Exists(unlisted)) return unlisted;
  const bool isSteady = channel == BAROLAG_CHANNEL_TERRAIN || channel == BAROLAG_CHANNEL_WALLS;
  const auto later = series.upper_bound(frameTime);
  return isSteady && later != series.begin() ? std::prev(later)->second.string() : "";
}

} // namespace barolag
