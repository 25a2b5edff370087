// What aspire-robot and aspire-base-supervisor say to each other: one struct a packet, over a
// SOCK_SEQPACKET socket that is the supervisor's standard input. The client sends Setup once and
// then Orders; the supervisor sends a BaseStatus for each reading. Both programs come from one
// build.
#pragma once

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <type_traits>

#include "clients/robot/base/governor.h"

namespace aspire::robot {

struct Setup {
  uint32_t version = 2;
  Limits limits;
  bool listen_only = false;  // Never write to the base.
  bool may_be_moving = false;
};

struct BaseStatus {
  BaseReading reading;  // Its time is kNever unless it is new.
  bool connected = false;
  Hold hold = Hold::kNoTelemetry;
  StopProgress stop_progress = StopProgress::kBraking;
  std::array<char, 400> diagnosis{};  // With Hold::kNoTelemetry. Ends in a zero.
};

// Never blocks: a packet that does not fit is dropped, and the result is false.
template <typename Packet>
bool SendPacket(int socket, const Packet& packet) {
  static_assert(std::is_trivially_copyable_v<Packet>);
  return send(socket, &packet, sizeof packet, MSG_DONTWAIT | MSG_NOSIGNAL) == sizeof packet;
}

enum class Received { kPacket, kNothing, kPeerGone };

// Never blocks. A packet of another size counts as a peer that has gone.
template <typename Packet>
Received ReceivePacket(int socket, Packet& packet) {
  const ssize_t size = recv(socket, &packet, sizeof packet, MSG_DONTWAIT | MSG_TRUNC);
  if (size == sizeof packet) return Received::kPacket;
  return size < 0 && (errno == EAGAIN || errno == EINTR) ? Received::kNothing : Received::kPeerGone;
}

}  // namespace aspire::robot
