#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// A serial port at 115200 baud, 8N1, raw, and held exclusively. No call blocks.
class SerialPort {
 public:
  // The error says how to mend it.
  static absl::StatusOr<SerialPort> Open(const std::string& device);

  SerialPort(SerialPort&&) = default;
  SerialPort& operator=(SerialPort&&) = default;
  ~SerialPort();

  // What has arrived. An error means that the device has gone.
  absl::StatusOr<std::vector<uint8_t>> Read();

  // Discards a backlog first, so that old commands never wait in front of new ones.
  void Write(std::span<const uint8_t> bytes);

  int descriptor() const { return fd_.get(); }

 private:
  explicit SerialPort(Descriptor fd) : fd_(std::move(fd)) {}

  Descriptor fd_;
};

}  // namespace aspire::robot
