// What the tests and the fuzzer of recordings share.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/monitoring/instruments.h"
#include "server/recording/recorder.h"
#include "server/sessions/session_builder.h"

namespace aspire::server {

// A session that is recorded, with no server and no thread: nothing is written until Write.
//
// Its room is 10 m square, with a wall at x = 6 from y = 0 to 4. Robot "r" stands at (3, 5), looks
// along x, and steps every quarter of a second.
class RecordedRun {
 public:
  explicit RecordedRun(const RecordingOptions& options, const std::string& session_id = "s");

  // `fields` are of a StepRequest, in the text format.
  v1::StepResponse Step(const std::string& fields = "");
  // With a detection of that place.
  v1::StepResponse StepSeeing(Point target, const std::string& fields = "");
  void ShowTruth(const std::string& fields);
  // As when a minute has passed on the server's clock.
  void Write();
  // Ends the session and the recorder, and gives each file's bytes, oldest first.
  std::vector<std::string> Finish();
  std::vector<std::string> Files() const;

  Session& session() { return *session_; }
  std::string Metrics() { return instruments_.Scrape(); }

 private:
  const std::filesystem::path folder_;
  Instruments instruments_;
  std::unique_ptr<Recorder> recorder_;
  SessionBuilder builder_;
  std::shared_ptr<Session> session_;
  Workspace workspace_;
  Clock::time_point now_ = Clock::now();
  int steps_ = 0;
};

// The same messages outside chunks, so that no checksum stands between an edit and their readers.
std::string WithoutChunks(const std::string& recording);
size_t FirstByteAfterCheckpoint(const std::string& without_chunks);

// Opens any bytes as a recording. If they are accepted, whether every use then ends with an answer
// or with a status that blames the file.
bool RefusesOrReplays(std::string bytes);

}  // namespace aspire::server
