// What the output folder of a run held at one moment. The run may be of any release, or still
// going.
#ifndef BAROLAG_FOLDER_H
#define BAROLAG_FOLDER_H

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace barolag {

bool Exists(const std::filesystem::path &path);

// The folder that is given, or the one that the given file lies in.
std::filesystem::path FolderOf(const std::string &name);

// It changes whenever the run has saved something new.
std::string StampOf(const std::filesystem::path &folder);

class Folder {
public:
  // Throws unless the folder holds results.
  explicit Folder(const std::string &name);

  bool Has(int channel) const;
  // Empty if the frame lacks the channel.
  std::string FileOf(int channel, double frameTime) const;

  const std::filesystem::path Path;
  std::vector<double> Times;
  bool IsLiquid = false; // Barolag 0.1.0 did not say

private:
  using Series = std::map<double, std::filesystem::path>;

  void ReadContents();
  Series ReadSeries(int channel) const;

  std::vector<Series> Channels;
  Series Frames; // a file of any channel for each
};

} // namespace barolag

#endif
