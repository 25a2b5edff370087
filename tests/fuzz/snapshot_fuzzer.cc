// A libFuzzer target for the readers of snapshots, in both stored formats, and for Engine::Restore.
#include <google/protobuf/stubs/logging.h>

#include <cstdlib>
#include <string>

#include "tests/server/stored_session.h"

// The first byte chooses the format. If the rest divides into threes, it is a list of edits to a
// good snapshot, each two bytes of offset and one to put there. Otherwise it is a snapshot itself.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace aspire::server;
  if (size == 0) return 0;
  const google::protobuf::LogSilencer quiet;
  static SessionBuilder builder;
  static const History good[] = {ReleasedHistory("settled"), SampleHistory(builder)};
  static const auto keep_the_roadmaps = std::pair(builder.RebuildFromAny("s", good[0]).value(),
                                                  builder.RebuildFromAny("s", good[1]).value());
  History history = good[data[0] % 2];
  Record& snapshot = history.records.back();
  std::string bytes = MessageBytes(snapshot);
  for (size_t at = 1; at + 3 <= size; at += 3) {
    bytes[(data[at] << 8 | data[at + 1]) % bytes.size()] = static_cast<char>(data[at + 2]);
  }
  if (size % 3 != 1) bytes.assign(data + 1, data + size);
  snapshot = SealBytes(snapshot, snapshot.ClaimedFormat(), bytes);
  if (!RefusesOrSurvives(builder, history)) std::abort();
  return 0;
}
