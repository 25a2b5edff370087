// The bounds that the server adds to the core's. docs/api.md lists them.
#pragma once

#include "core/engine/validation/input_limits.h"

namespace aspire::limits {

inline constexpr Range kTimeBudgetS{1e-6, 60};
inline constexpr Range kWatchIntervalS{0.05, 60};

// What a stored session may have, although a new one may not.
inline constexpr Range kStoredTimeBudgetS{0, 86'400};
inline constexpr Range kStoredParticles{10, 1'000'000};

inline constexpr int kLabelBytes = 256;
inline constexpr int kPageSize = 1'000;

inline constexpr int kSmallRequestBytes = 1 << 20;  // Any request that holds no map.
inline constexpr int kRequestBytes = kMapCells + kSmallRequestBytes;
inline constexpr int kRequestFields = 500'000;  // At any depth, list entries included.
inline constexpr int kHttpBodyBytes = 64 << 10;

inline constexpr int kSessions = 10'000;
inline constexpr int kRobotsPerSession = 256;
inline constexpr int kCallsPerRobot = 32;  // Running or waiting.
// For each session. The rates are far above a SLAM system's, since a simulation runs fast.
inline constexpr int kUpdatesUnderWay = 4;
inline constexpr int kUpdatesPerSecond = 250;
inline constexpr int kUpdateCellsPerSecond = 100'000'000;
inline constexpr int kStreams = 4'096;
inline constexpr int kWatchStreams = 256;
inline constexpr int kHttpConnections = 256;
inline constexpr int kHttpConnectionsPerAddress = 128;

// For each token of a robot or a viewer.
inline constexpr int kCallsPerToken = 128;  // Streams included.
inline constexpr int kRequestsPerSecond = 500;
// An operator's token may stand for a whole simulated fleet.
inline constexpr int kOperatorRateFactor = 20;

}  // namespace aspire::limits
