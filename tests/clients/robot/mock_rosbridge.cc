#include "tests/clients/robot/mock_rosbridge.h"

#include <atomic>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <deque>
#include <list>
#include <mutex>
#include <nlohmann/json.hpp>
#include <set>
#include <thread>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "clients/robot/common/clock.h"

namespace aspire::robot {
namespace {

using Json = nlohmann::json;
using Tcp = boost::asio::ip::tcp;
using Error = boost::system::error_code;

void Expect(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

std::string PublishText(const std::string& topic, const std::string& fields) {
  return absl::StrFormat(R"({"op": "publish", "topic": "%s", "msg": %s})", topic, fields);
}

std::string VectorJson(Vector3 v) {
  return absl::StrFormat(R"({"x": %.9f, "y": %.9f, "z": %.9f})", v.x, v.y, v.z);
}

std::string TransformJson(const Transform& transform, const char* where, const char* how) {
  const auto& [v, w] = transform.rotation;
  return absl::StrFormat(R"({"%s": %s, "%s": {"x": %.9f, "y": %.9f, "z": %.9f, "w": %.9f}})", where,
                         VectorJson(transform.translation), how, v.x, v.y, v.z, w);
}

}  // namespace

class MockRosbridge::Server {
 public:
  explicit Server(Ros version) : version_(version) {
    Accept();
    thread_ = std::thread([this] { io_.run(); });
  }

  ~Server() {
    io_.stop();
    thread_.join();
  }

  void Publish(const std::string& topic, const std::string& type, const std::string& fields) {
    boost::asio::post(io_, [=, this] {
      types_[topic] = type;
      for (Peer& peer : peers_) {
        const auto wanted = peer.subscribed.find(topic);
        if (wanted == peer.subscribed.end() || wanted->second != type) continue;
        Send(peer, PublishText(topic, fields));
      }
    });
  }

  void Latch(const std::string& topic, const std::string& fields) {
    boost::asio::post(io_, [=, this] { latched_[topic].push_back(PublishText(topic, fields)); });
  }

  void Freeze(double duration_s) {
    boost::asio::post(io_, [=] { SleepFor(duration_s); });
  }

  void DropConnections() {
    boost::asio::post(io_, [this] {
      for (Peer& peer : peers_) {
        peer.stream.next_layer().close();
        peer.subscribed.clear();
      }
    });
  }

  void TakeStampedCommands() { stamped_ = true; }

  int port() const { return acceptor_.local_endpoint().port(); }

  Velocity command() const {
    const std::lock_guard lock(mutex_);
    return command_;
  }

  std::string Newest(const std::string& topic) const {
    const std::lock_guard lock(mutex_);
    return published_.contains(topic) ? published_.at(topic) : "";
  }

  std::vector<std::string> errors() const {
    const std::lock_guard lock(mutex_);
    return errors_;
  }

 private:
  struct Peer {
    explicit Peer(Tcp::socket socket) : stream(std::move(socket)) {}

    boost::beast::websocket::stream<Tcp::socket, false> stream;
    boost::beast::flat_buffer buffer;
    std::deque<std::string> outbox;
    std::map<std::string, std::string> subscribed;  // Types, by topic.
    std::set<std::string> advertised;
  };

  void Accept() {
    acceptor_.async_accept([this](Error error, Tcp::socket socket) {
      if (error) return;
      socket.set_option(Tcp::no_delay(true), error);
      Peer& peer = peers_.emplace_back(std::move(socket));
      peer.stream.async_accept([this, &peer](Error failure) {
        if (!failure) Read(peer);
      });
      Accept();
    });
  }

  void Read(Peer& peer) {
    peer.stream.async_read(peer.buffer, [this, &peer](Error error, size_t) {
      if (error) return peer.subscribed.clear();
      const std::string text = boost::beast::buffers_to_string(peer.buffer.data());
      peer.buffer.clear();
      const std::lock_guard lock(mutex_);
      try {
        Expect(peer.stream.got_text(), "JSON goes in text messages");
        Handle(peer, Json::parse(text));
      } catch (const std::exception& failure) {
        errors_.push_back(text + ": " + failure.what());
      }
      Read(peer);
    });
  }

  void Send(Peer& peer, std::string text) {
    peer.outbox.push_back(std::move(text));
    if (peer.outbox.size() == 1) Write(peer);
  }

  void Write(Peer& peer) {
    peer.stream.async_write(boost::asio::buffer(peer.outbox.front()),
                            [this, &peer](Error error, size_t) {
                              peer.outbox.pop_front();
                              if (!error && !peer.outbox.empty()) Write(peer);
                            });
  }

  std::string TypeOf(const Json& request) const {
    std::string type = request.at("type");
    if (version_ == Ros::k2) type = absl::StrReplaceAll(type, {{"/msg/", "/"}});
    Expect(std::ranges::count(type, '/') == 1, "not a valid type string");
    return type;
  }

  std::string CommandType() const {
    return stamped_ ? "geometry_msgs/TwistStamped" : "geometry_msgs/Twist";
  }

  void AnswerAsRosapi(Peer& peer, const Json& request) {
    const bool is_base = request.at("args").at("topic") == "/cmd_vel";
    Json values;
    if (request.at("service") == "/rosapi/subscribers") {
      values["subscribers"] = is_base ? Json::array({"/base"}) : Json::array();
    } else {
      Expect(request.at("service") == "/rosapi/topic_type", "unknown service");
      values["type"] = is_base ? CommandType() : "";
    }
    const Json answer = {{"op", "service_response"},
                         {"service", request.at("service")},
                         {"values", values},
                         {"result", true}};
    Send(peer, answer.dump());
  }

  void Handle(Peer& peer, const Json& request) {
    const std::string op = request.at("op");
    if (op == "call_service") return AnswerAsRosapi(peer, request);
    const std::string topic = request.at("topic");
    for (const char* key : {"throttle_rate", "queue_length", "queue_size"}) {
      Expect(!request.contains(key) || request.at(key).is_number_integer(), "not an integer");
    }
    Expect(version_ == Ros::k1 || topic.starts_with('/'), "a relative name");
    if (op == "subscribe") {
      Expect(request.value("queue_length", 0) == 0, "a queue can hang ROS 2's rosbridge");
      if (latched_.contains(topic)) {
        std::deque<std::string>& replays = latched_[topic];
        Send(peer, replays.front());
        std::rotate(replays.begin(), replays.begin() + 1, replays.end());
      }
      if (request.contains("type")) {
        peer.subscribed[topic] = TypeOf(request);
      } else if (types_.contains(topic)) {
        peer.subscribed[topic] = types_[topic];
      }
    } else if (op == "unsubscribe") {
      peer.subscribed.erase(topic);
    } else if (op == "advertise") {
      Expect(topic != "/cmd_vel" || TypeOf(request) == CommandType(), "conflicting type");
      peer.advertised.insert(topic);
    } else {
      Expect(op == "publish", "unknown operation");
      Expect(peer.advertised.contains(topic), "not advertised");
      const Json& message = request.at("msg");
      published_[topic] = message.dump();
      if (topic != "/cmd_vel") return;
      Expect(!stamped_ || message.at("header").is_object(), "no header to stamp");
      const Json fields = (stamped_ ? message.at("twist") : message).flatten();
      for (const auto& field : fields.items()) {
        static const std::set<std::string> kTwist = {"/linear/x",  "/linear/y",  "/linear/z",
                                                     "/angular/x", "/angular/y", "/angular/z"};
        Expect(kTwist.contains(field.key()) && field.value().is_number(), "not a Twist");
      }
      command_ = {fields.value("/linear/x", 0.0), fields.value("/angular/z", 0.0),
                  fields.value("/linear/y", 0.0)};
    }
  }

  const Ros version_;
  std::atomic<bool> stamped_ = false;
  boost::asio::io_context io_;
  Tcp::acceptor acceptor_{io_, {boost::asio::ip::address_v4::loopback(), 0}};
  std::list<Peer> peers_;
  std::map<std::string, std::string> types_;
  std::map<std::string, std::deque<std::string>> latched_;
  mutable std::mutex mutex_;
  Velocity command_;
  std::map<std::string, std::string> published_;
  std::vector<std::string> errors_;
  std::thread thread_;
};

MockRosbridge::MockRosbridge(Ros version)
    : version_(version), server_(std::make_unique<Server>(version)) {}
MockRosbridge::~MockRosbridge() = default;

std::string MockRosbridge::url() const {
  return absl::StrFormat("ws://127.0.0.1:%d", server_->port());
}

void MockRosbridge::Publish(const std::string& topic, const std::string& type,
                            const std::string& fields) {
  server_->Publish(topic, type, fields);
}

void MockRosbridge::LatchTf(const std::string& transforms) {
  server_->Latch("/tf_static", absl::StrFormat(R"({"transforms": [%s]})", transforms));
}

void MockRosbridge::Freeze(double duration_s) { server_->Freeze(duration_s); }
void MockRosbridge::DropConnections() { server_->DropConnections(); }
void MockRosbridge::TakeStampedCommands() { server_->TakeStampedCommands(); }
Velocity MockRosbridge::command() const { return server_->command(); }
std::string MockRosbridge::Newest(const std::string& topic) const { return server_->Newest(topic); }
std::vector<std::string> MockRosbridge::errors() const { return server_->errors(); }

std::string MockRosbridge::Header(double time_s, const std::string& frame) const {
  const auto seconds = static_cast<int64_t>(time_s) + 1'000'000'000;
  const auto nanoseconds = static_cast<int64_t>(std::fmod(time_s, 1) * 1e9);
  if (version_ == Ros::k1) {
    return absl::StrFormat(
        R"("header": {"seq": 7, "stamp": {"secs": %d, "nsecs": %d}, "frame_id": "/%s"})", seconds,
        nanoseconds, frame);
  }
  return absl::StrFormat(R"("header": {"stamp": {"sec": %d, "nanosec": %d}, "frame_id": "%s"})",
                         seconds, nanoseconds, frame);
}

std::string MockRosbridge::TransformStamped(double time_s, const std::string& parent,
                                            const std::string& child,
                                            const Transform& transform) const {
  return absl::StrFormat(R"({%s, "child_frame_id": "%s", "transform": %s})", Header(time_s, parent),
                         child, TransformJson(transform, "translation", "rotation"));
}

void MockRosbridge::PublishTf(const std::string& transforms, const std::string& topic) {
  Publish(topic, "tf2_msgs/TFMessage", absl::StrFormat(R"({"transforms": [%s]})", transforms));
}

void MockRosbridge::PublishOdometry(double time_s, const Pose& pose, Velocity velocity,
                                    const std::string& topic) {
  Publish(
      topic, "nav_msgs/Odometry",
      absl::StrFormat(R"({%s, "child_frame_id": "base_footprint", )"
                      R"("pose": {"pose": %s, "covariance": [0.001, %s]}, )"
                      R"("twist": {"twist": {"linear": %s, "angular": %s}, "covariance": [0.0]}})",
                      Header(time_s, "odom_combined"),
                      TransformJson(Transform::FromPlanar(pose), "position", "orientation"),
                      version_ == Ros::k1 ? "null" : "Infinity",
                      VectorJson({velocity.linear_mps, velocity.lateral_mps, 0}),
                      VectorJson({0, 0, velocity.angular_radps})));
}

void MockRosbridge::PublishScan(double time_s, const std::vector<double>& ranges_m) {
  const std::string ranges = absl::StrJoin(ranges_m, ", ", [](std::string* out, double range_m) {
    *out += range_m > 0 ? std::to_string(range_m) : "null";
  });
  Publish("/scan", "sensor_msgs/LaserScan",
          absl::StrFormat(R"({%s, "angle_min": %.9f, "angle_increment": %.9f, "range_min": 0.05, )"
                          R"("range_max": 12.0, "ranges": [%s], "intensities": []})",
                          Header(time_s, "laser"), -kPi, kPi / 180, ranges));
}

void MockRosbridge::PublishTags(double time_s,
                                const std::vector<std::pair<int, Vector3>>& tags_in_optical) {
  const std::string header = Header(time_s, "camera");
  std::vector<std::string> detections;
  std::vector<std::string> transforms;
  for (const auto& [id, position] : tags_in_optical) {
    const Transform pose{position, Rotation::About({1, 0, 0}, kPi)};
    detections.push_back(
        version_ == Ros::k1
            ? absl::StrFormat(R"({"id": [%d], "size": [0.12], "pose": {%s, "pose": {"pose": %s}}})",
                              id, header, TransformJson(pose, "position", "orientation"))
            : absl::StrFormat(R"({"family": "tag36h11", "id": %d, "hamming": 0})", id));
    transforms.push_back(
        TransformStamped(time_s, "camera", absl::StrFormat("tag36h11:%d", id), pose));
  }
  Publish("/detections",
          version_ == Ros::k1 ? "apriltag_ros/AprilTagDetectionArray"
                              : "apriltag_msgs/AprilTagDetectionArray",
          absl::StrFormat(R"({%s, "detections": [%s]})", header, absl::StrJoin(detections, ", ")));
  if (version_ == Ros::k2) PublishTf(absl::StrJoin(transforms, ", "));
}

}  // namespace aspire::robot
