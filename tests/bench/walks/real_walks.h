// Public recordings of people walking, cut into windows for prediction.
#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "core/common/pose.h"
#include "core/common/random.h"

namespace aspire::walks {

inline constexpr double kSampleS = 0.4;
inline constexpr int kWatched = 6;
inline constexpr int kAhead = 8;
inline constexpr double kErrorM = 0.05;  // Added to what is watched: about a laser's error.
inline constexpr double kFloorM = 30;    // Each window's present is the middle of such a square.

struct Window {
  std::array<Point, kWatched> seen;
  std::array<Point, kAhead> future;
};

// The first half of a recording is for fitting, and the second is held out.
struct Recording {
  std::string name;
  std::vector<Window> fitting;
  std::vector<Window> held_out;
};

struct Sample {
  double walker = 0;
  double time_s = 0;
  Point position;
};

// The rows of numbers in a folder's files of one kind.
inline std::vector<std::vector<double>> ReadRows(const std::filesystem::path& folder,
                                                 const std::string& extension) {
  std::vector<std::vector<double>> rows;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (entry.path().extension() != extension) continue;
    std::ifstream file(entry.path());
    for (std::string line; std::getline(file, line);) {
      std::ranges::replace(line, ',', ' ');
      std::istringstream fields(line);
      std::vector<double> row;
      for (double value = 0; fields >> value;) row.push_back(value);
      constexpr size_t kLeastColumns = 5;
      if (row.size() >= kLeastColumns) rows.push_back(std::move(row));
    }
    break;
  }
  return rows;
}

inline Recording CutIntoWindows(const std::string& name, std::vector<Sample> samples) {
  Recording recording{name};
  if (samples.empty()) return recording;
  const auto [first, last] = std::ranges::minmax(samples, {}, &Sample::time_s);
  const double middle_s = (first.time_s + last.time_s) / 2;
  std::ranges::sort(samples, {}, [](const Sample& s) { return std::pair(s.walker, s.time_s); });
  Random random(1);
  constexpr int kLength = kWatched + kAhead;
  for (size_t start = 0; start + kLength <= samples.size(); start += 2) {
    const Sample* run = &samples[start];
    const double span_s = run[kLength - 1].time_s - run->time_s;
    if (run[kLength - 1].walker != run->walker || span_s > (kLength - 0.5) * kSampleS) continue;
    const Point shift = Point{kFloorM / 2, kFloorM / 2} - run[kWatched - 1].position;
    Window window;
    for (int i = 0; i < kWatched; ++i)
      window.seen[i] = run[i].position + shift + kErrorM * Point{random.Normal(), random.Normal()};
    for (int i = 0; i < kAhead; ++i) window.future[i] = run[kWatched + i].position + shift;
    if (run->time_s + span_s < middle_s) recording.fitting.push_back(window);
    if (run->time_s > middle_s) recording.held_out.push_back(window);
  }
  return recording;
}

// UCY zara01 as in OpenTraj: frame at 25 Hz, person, x, z, y.
inline Recording ReadUcy(const std::filesystem::path& folder) {
  std::vector<Sample> samples;
  for (const auto& row : ReadRows(folder, ".txt"))
    samples.push_back({row[1], row[0] / 25, {row[2], row[4]}});
  return CutIntoWindows("UCY zara01", std::move(samples));
}

// THÖR as in CLiFF-LHMP: time, leg of a walk, x, y.
inline Recording ReadThor(const std::filesystem::path& folder) {
  std::vector<Sample> samples;
  for (const auto& row : ReadRows(folder, ".csv"))
    samples.push_back({row[1], row[0], {row[2], row[3]}});
  return CutIntoWindows("THOR", std::move(samples));
}

}  // namespace aspire::walks
