#include "server/recording/recording_folder.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <ctime>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/recording/topics.h"

namespace aspire::server {
namespace {

constexpr std::string_view kStampPattern = "00000000T000000000Z_";  // 0 is any digit.
constexpr size_t kLongestIdInName = 64;

bool IsRecordingName(std::string_view name) {
  const auto fits = [](char wanted, char letter) {
    return wanted == '0' ? absl::ascii_isdigit(letter) : letter == wanted;
  };
  return name.size() > kStampPattern.size() && name.ends_with(".mcap") &&
         std::equal(kStampPattern.begin(), kStampPattern.end(), name.begin(), fits);
}

// An id is a user's text, so only its plainest characters reach the file system.
std::string RecordingName(int64_t unix_time_ms, const std::string& session_id) {
  std::string id = session_id.substr(0, kLongestIdInName);
  for (char& letter : id) {
    if (!absl::ascii_isalnum(letter) && letter != '-') letter = '_';
  }
  const std::time_t seconds = unix_time_ms / 1000;
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  return absl::StrFormat("%04d%02d%02dT%02d%02d%02d%03dZ_%s.mcap", 1900 + utc.tm_year,
                         1 + utc.tm_mon, utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec,
                         unix_time_ms % 1000, id);
}

}  // namespace

RecordingFolder::RecordingFolder(std::filesystem::path path, int64_t limit_bytes)
    : path_(std::move(path)), limit_bytes_(limit_bytes) {}

absl::StatusOr<RecordingFolder> RecordingFolder::Open(const std::filesystem::path& path,
                                                      int64_t limit_bytes) {
  std::error_code error;
  create_directories(path, error);
  if (!error && access(path.c_str(), R_OK | W_OK | X_OK) != 0) {
    error.assign(errno, std::generic_category());
  }
  if (error) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--record is ", path.string(), "; it must be a folder to write to: ", error.message()));
  }
  RecordingFolder folder(path, limit_bytes);
  folder.CountAndTrim();
  return folder;
}

absl::StatusOr<RecordingFolder::File> RecordingFolder::Create(const std::string& session_id) {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  // No two names share a time, so they sort in the order that they were made.
  last_name_ms_ = std::max<int64_t>(last_name_ms_ + 1, now / std::chrono::milliseconds(1));
  std::string name = RecordingName(last_name_ms_, session_id);
  auto writer =
      McapWriter::Create(path_ / name, RecordingChannels(),
                         {{"format", absl::StrCat(kRecordingFormat)}, {"session_id", session_id}});
  if (!writer.ok()) return writer.status();
  in_use_.insert(name);
  bytes_ += (*writer)->file_bytes();
  return File{std::move(name), *std::move(writer)};
}

bool RecordingFolder::MakeRoom() {
  if (bytes_ > limit_bytes_) CountAndTrim();
  return bytes_ <= limit_bytes_;
}

// It counts afresh, since a user may have moved files away.
void RecordingFolder::CountAndTrim() {
  std::map<std::string, int64_t> sizes;
  bytes_ = 0;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(path_, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    std::error_code no_file;
    const auto size = static_cast<int64_t>(entry->file_size(no_file));
    if (no_file || !IsRecordingName(name)) continue;
    sizes[name] = size;
    bytes_ += size;
  }
  for (const auto& [name, size] : sizes) {
    if (bytes_ <= limit_bytes_) return;
    if (!in_use_.contains(name) && remove(path_ / name, error)) bytes_ -= size;
  }
}

}  // namespace aspire::server
