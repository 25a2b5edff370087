#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "server/recording/mcap_writer.h"

namespace aspire::server {

// Names a server's recordings, and keeps them within a size. It counts and deletes only the files
// that are named as it names them: 20250131T093000123Z_lab.mcap.
class RecordingFolder {
 public:
  struct File {
    std::string name;
    std::unique_ptr<McapWriter> writer;
  };

  // Makes the folder if need be. InvalidArgument if it cannot be written to.
  static absl::StatusOr<RecordingFolder> Open(const std::filesystem::path& path,
                                              int64_t limit_bytes);

  // The file is not deleted until it has been released.
  absl::StatusOr<File> Create(const std::string& session_id);
  void Release(const std::string& name) { in_use_.erase(name); }

  void CountWritten(int64_t bytes) { bytes_ += bytes; }
  // Deletes the oldest files until the rest are within the limit. False if those in use exceed it.
  bool MakeRoom();

  int64_t bytes() const { return bytes_; }

 private:
  RecordingFolder(std::filesystem::path path, int64_t limit_bytes);

  void CountAndTrim();

  std::filesystem::path path_;
  int64_t limit_bytes_;
  int64_t bytes_ = 0;
  int64_t last_name_ms_ = 0;
  std::set<std::string> in_use_;
};

}  // namespace aspire::server
