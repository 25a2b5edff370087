#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// The base's end of a serial cable. The other end is a symbolic link, as udev would make. No call
// blocks, and destroying it is an unplug.
class PseudoTerminal {
 public:
  // Replaces only a link that an earlier one left behind.
  static absl::StatusOr<std::unique_ptr<PseudoTerminal>> Open(std::filesystem::path link);
  ~PseudoTerminal();

  std::vector<uint8_t> Read();
  // What nobody reads is lost.
  void Write(std::span<const uint8_t> bytes);

 private:
  PseudoTerminal() = default;

  std::filesystem::path link_;
  Descriptor near_end_;
  Descriptor far_end_;  // Held, so that the near end never reports a hang-up.
};

}  // namespace aspire::robot
