// A libFuzzer target for the serial reader. docs/robot-safety.md has the command that builds it.
#include <algorithm>
#include <cstdlib>

#include "clients/robot/wheeltec/protocol.h"

namespace {

using aspire::robot::wheeltec::EncodeTelemetry;
using aspire::robot::wheeltec::Telemetry;
using aspire::robot::wheeltec::TelemetryFrame;
using aspire::robot::wheeltec::TelemetryReader;

std::vector<TelemetryFrame> ReadInPieces(TelemetryReader& reader, std::span<const uint8_t> bytes,
                                         size_t piece) {
  std::vector<TelemetryFrame> frames;
  for (size_t at = 0; at < bytes.size(); at += piece) {
    for (const Telemetry& found :
         reader.Read(bytes.subspan(at, std::min(piece, bytes.size() - at)))) {
      frames.push_back(EncodeTelemetry(found));
    }
  }
  return frames;
}

void Require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const std::span<const uint8_t> bytes(data + 1, size - 1);

  // How the stream is split makes no difference.
  TelemetryReader whole;
  TelemetryReader split;
  const std::vector<TelemetryFrame> frames = ReadInPieces(whole, bytes, size);
  Require(frames == ReadInPieces(split, bytes, data[0] + 1));
  Require(whole.noise_bytes() == split.noise_bytes());

  // Every frame that it reports is in the stream, byte for byte and in order.
  auto rest = bytes.begin();
  for (const TelemetryFrame& frame : frames) {
    rest = std::search(rest, bytes.end(), frame.begin(), frame.end());
    Require(rest != bytes.end());
    rest += frame.size();
  }

  // Whatever came before, it loses at most one good frame. This one's payload is full of markers.
  const TelemetryFrame good =
      EncodeTelemetry({.wheels = {0.123, 0.124, 0.25}, .battery_v = 32.123});
  ReadInPieces(whole, good, good.size());
  const std::vector<TelemetryFrame> after = ReadInPieces(whole, good, good.size());
  Require(!after.empty() && after.back() == good);
  return 0;
}
