#include "tests/system/delay_proxy.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <deque>
#include <stdexcept>

#include "clients/robot/common/clock.h"

namespace aspire::robot {
namespace {

sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

Descriptor TcpSocket() {
  Descriptor fd(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  setsockopt(fd.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return fd;
}

}  // namespace

DelayProxy::DelayProxy(const std::string& server_address, double round_trip_s)
    : server_port_(std::stoi(server_address.substr(server_address.rfind(':') + 1))),
      round_trip_s_(round_trip_s),
      listener_(TcpSocket()) {
  sockaddr_in local = Loopback(0);
  socklen_t size = sizeof local;
  auto* generic = reinterpret_cast<sockaddr*>(&local);
  if (bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), 4) != 0 ||
      getsockname(listener_.get(), generic, &size) != 0) {
    throw std::runtime_error("the proxy cannot listen");
  }
  address_ = "127.0.0.1:" + std::to_string(ntohs(local.sin_port));
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      pollfd watched{listener_.get(), POLLIN};
      if (poll(&watched, 1, 20) <= 0) continue;
      Carry(Descriptor(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)), stop);
    }
  });
}

void DelayProxy::Carry(const Descriptor& client, const std::stop_token& stop) const {
  const Descriptor server = TcpSocket();
  const sockaddr_in remote = Loopback(server_port_);
  if (connect(server.get(), reinterpret_cast<const sockaddr*>(&remote), sizeof remote) != 0) return;
  struct Packet {
    double sent_s;
    int to;
    std::string bytes;
  };
  std::deque<Packet> packets;
  std::array<pollfd, 2> ends{{{client.get(), POLLIN}, {server.get(), POLLIN}}};
  std::array<char, 65536> buffer{};
  while (!stop.stop_requested()) {
    poll(ends.data(), ends.size(), 2);
    for (int from = 0; from < 2; ++from) {
      if (ends[from].revents == 0) continue;
      const ssize_t count = read(ends[from].fd, buffer.data(), buffer.size());
      if (count <= 0) return;
      packets.push_back({Now(), ends[1 - from].fd, std::string(buffer.data(), count)});
    }
    for (; !packets.empty() && Now() - packets.front().sent_s >= round_trip_s_ / 2;
         packets.pop_front()) {
      const Packet& packet = packets.front();
      send(packet.to, packet.bytes.data(), packet.bytes.size(), MSG_NOSIGNAL);
    }
  }
}

}  // namespace aspire::robot
