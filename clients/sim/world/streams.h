#pragma once

namespace aspire::sim {

// The independent streams of a scenario's seed. Their numbers fix what a seed means.
enum StageStream {
  kWalkStream = 1,
  kPriorStream,
  kStartStream,
  kRemovedStream,
  kAddedStream,
  kCrowdStream,
  kLooksStream,
};

}  // namespace aspire::sim
