#include "clients/robot/rosbridge/websocket.h"

#include <boost/asio/connect.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <deque>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "clients/robot/common/clock.h"

namespace aspire::robot {

namespace asio = boost::asio;
namespace beast = boost::beast;
using Tcp = asio::ip::tcp;

absl::StatusOr<WebSocketAddress> WebSocketAddress::Parse(const std::string& url) {
  const auto invalid = absl::InvalidArgumentError(
      absl::StrCat("\"", url, "\" is not of the form ws://HOST:PORT, as in ws://127.0.0.1:9090"));
  const std::string scheme = "ws://";
  if (!absl::StartsWith(url, scheme)) return invalid;
  const size_t slash = std::min(url.find('/', scheme.size()), url.size());
  WebSocketAddress address{url.substr(scheme.size(), slash - scheme.size()), "9090",
                           slash < url.size() ? url.substr(slash) : "/"};
  const size_t colon = address.host.rfind(':');
  if (colon != std::string::npos && address.host.back() != ']') {
    address.port = address.host.substr(colon + 1);
    address.host.resize(colon);
  }
  int port = 0;
  if (address.host.empty() || !absl::SimpleAtoi(address.port, &port) || port < 1 || port > 65535) {
    return invalid;
  }
  return address;
}

class WebSocket::Connection {
 public:
  Connection(WebSocketAddress address, size_t largest_message_bytes)
      : address_(std::move(address)) {
    stream_.read_message_max(largest_message_bytes);
    const std::string& host = address_.host;
    resolver_.async_resolve(
        host.starts_with('[') ? host.substr(1, host.size() - 2) : host, address_.port,
        [this](beast::error_code error, const Tcp::resolver::results_type& endpoints) {
          if (Succeeded(error)) Connect(endpoints);
        });
  }

  std::vector<std::string> Poll(double wait_s) {
    PingIfDue();
    if (wait_s > 0) {
      io_.run_one_for(std::chrono::microseconds(static_cast<int64_t>(wait_s * 1e6)));
    }
    // Bounded, so that a flood of messages cannot keep the caller from its other duties.
    for (int handlers = 0; handlers < 200 && io_.poll_one() > 0; ++handlers) {
    }
    if (Now() > connect_deadline_s_) Fail("the connection timed out");
    return std::exchange(inbox_, {});
  }

  void Send(std::string text) {
    constexpr size_t kLongestBacklog = 32;
    if (outbox_.size() == kLongestBacklog) Fail("it has stopped reading");
    if (!open_) return;
    outbox_.push_back(std::move(text));
    if (outbox_.size() == 1) WriteNext();
  }

  double round_trip_s() const {
    if (!round_trip_s_) return 0;
    return std::max(*round_trip_s_, awaits_pong_ ? Now() - pinged_s_ : 0);
  }

  bool open() const { return open_; }
  const std::string& failure() const { return failure_; }

 private:
  static constexpr int kTimeoutS = 3;
  static constexpr char kPingText[] = "aspire";  // Beast's own pings have none.

  void PingIfDue() {
    constexpr double kPingPeriodS = 0.1;
    if (!open_ || awaits_pong_ || is_pinging_ || Now() - pinged_s_ < kPingPeriodS) return;
    awaits_pong_ = is_pinging_ = true;
    pinged_s_ = Now();
    stream_.async_ping(kPingText, [this](beast::error_code error) {
      is_pinging_ = false;
      Succeeded(error);
    });
  }

  void Connect(const Tcp::resolver::results_type& endpoints) {
    // Not counted during the look-up: abandoning one would block until it ends.
    connect_deadline_s_ = Now() + kTimeoutS;
    asio::async_connect(stream_.next_layer(), endpoints,
                        [this](beast::error_code error, const Tcp::endpoint&) {
                          if (Succeeded(error)) Handshake();
                        });
  }

  void Handshake() {
    connect_deadline_s_ = HUGE_VAL;
    beast::error_code ignored;
    stream_.next_layer().set_option(Tcp::no_delay(true), ignored);
    stream_.set_option(beast::websocket::stream_base::timeout{
        std::chrono::seconds(kTimeoutS), std::chrono::seconds(kTimeoutS), true});
    stream_.control_callback([this](beast::websocket::frame_type type, beast::string_view text) {
      if (type != beast::websocket::frame_type::pong || text != kPingText) return;
      awaits_pong_ = false;
      round_trip_s_ = Now() - pinged_s_;
    });
    // ROS 1's server refuses a Host header without the port.
    stream_.async_handshake(address_.host + ":" + address_.port, address_.path,
                            [this](beast::error_code error) {
                              open_ = Succeeded(error);
                              if (open_) ReadNext();
                            });
  }

  void ReadNext() {
    stream_.async_read(buffer_, [this](beast::error_code error, size_t) {
      if (!Succeeded(error)) return;
      inbox_.push_back(beast::buffers_to_string(buffer_.data()));
      buffer_.clear();
      ReadNext();
    });
  }

  void WriteNext() {
    stream_.async_write(asio::buffer(outbox_.front()), [this](beast::error_code error, size_t) {
      if (!Succeeded(error)) return;
      outbox_.pop_front();
      if (!outbox_.empty()) WriteNext();
    });
  }

  bool Succeeded(beast::error_code error) {
    if (error) Fail(error.message());
    return failure_.empty();
  }

  void Fail(const std::string& reason) {
    if (failure_.empty()) failure_ = reason;
    open_ = false;
    // A reset, so that the kernel does not go on delivering old commands.
    beast::error_code ignored;
    stream_.next_layer().set_option(asio::socket_base::linger(true, 0), ignored);
    stream_.next_layer().close(ignored);
  }

  WebSocketAddress address_;
  beast::flat_buffer buffer_;
  std::vector<std::string> inbox_;
  std::deque<std::string> outbox_;
  asio::io_context io_{1};
  Tcp::resolver resolver_{io_};
  beast::websocket::stream<Tcp::socket, /*deflateSupported=*/false> stream_{io_};
  double connect_deadline_s_ = HUGE_VAL;
  double pinged_s_ = kNever;
  bool is_pinging_ = false;
  bool awaits_pong_ = false;
  std::optional<double> round_trip_s_;
  bool open_ = false;
  std::string failure_;
};

WebSocket::WebSocket(const WebSocketAddress& address, size_t largest_message_bytes)
    : connection_(std::make_unique<Connection>(address, largest_message_bytes)) {}
WebSocket::~WebSocket() = default;

std::vector<std::string> WebSocket::Poll(double wait_s) { return connection_->Poll(wait_s); }
void WebSocket::Send(std::string text) { connection_->Send(std::move(text)); }
double WebSocket::round_trip_s() const { return connection_->round_trip_s(); }
bool WebSocket::open() const { return connection_->open(); }
const std::string& WebSocket::failure() const { return connection_->failure(); }

}  // namespace aspire::robot
