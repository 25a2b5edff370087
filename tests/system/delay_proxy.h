#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// A slow network in front of a server on loopback. It carries one connection at a time.
class DelayProxy {
 public:
  DelayProxy(const std::string& server_address, double round_trip_s);

  const std::string& address() const { return address_; }
  // Applies to bytes already on their way. Infinity is a network that has gone.
  void set_round_trip_s(double round_trip_s) { round_trip_s_ = round_trip_s; }

 private:
  void Carry(const Descriptor& client, const std::stop_token& stop) const;

  int server_port_;
  std::atomic<double> round_trip_s_;
  Descriptor listener_;
  std::string address_;
  std::jthread thread_;
};

}  // namespace aspire::robot
