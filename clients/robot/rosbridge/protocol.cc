#include "clients/robot/rosbridge/protocol.h"

#include <nlohmann/json.hpp>
#include <utility>

namespace aspire::robot {
namespace {

// rosbridge writes most values that are not finite as null, but in ROS 2 those in fixed-size arrays
// (a covariance) reach Python's encoder, which writes words that are not JSON.
std::string WithNullForNonFinite(std::string_view text) {
  std::string result;
  bool in_string = false;
  while (!text.empty()) {
    size_t word_size = 0;
    for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (!in_string && text.starts_with(word)) word_size = word.size();
    }
    if (text.front() == '"') in_string = !in_string;
    const std::string_view piece = text.substr(0, text.front() == '\\' ? 2 : 1);
    result += word_size > 0 ? "null" : piece;
    text.remove_prefix(word_size > 0 ? word_size : piece.size());
  }
  return result;
}

std::string Dump(const RosFields& request) {
  return request.dump(-1, ' ', false, RosFields::error_handler_t::replace);
}

}  // namespace

std::optional<RosMessage> ParsePublished(std::string_view text) try {
  RosFields json = RosFields::parse(text, nullptr, /*allow_exceptions=*/false);
  if (json.is_discarded()) json = RosFields::parse(WithNullForNonFinite(text));
  if (json.at("op") != "publish") return std::nullopt;
  return ReadRosMessage(json.at("topic").get<std::string>(), json.at("msg"));
} catch (const std::exception&) {
  return std::nullopt;
}

std::string SubscribeRequest(const std::string& topic, const std::string& type, int throttle_ms) {
  // With a queue, ROS 2's rosbridge 2.1.0 hangs for good if a message is in it when we leave.
  RosFields request = {
      {"op", "subscribe"}, {"topic", topic}, {"throttle_rate", throttle_ms}, {"queue_length", 0}};
  if (!type.empty()) request["type"] = type;
  return Dump(request);
}

std::string UnsubscribeRequest(const std::string& topic) {
  return Dump({{"op", "unsubscribe"}, {"topic", topic}});
}

std::string AdvertiseRequest(const std::string& topic, const std::string& type) {
  // A queue of one, so that no old command waits inside ROS.
  return Dump({{"op", "advertise"}, {"topic", topic}, {"type", type}, {"queue_size", 1}});
}

std::string UnadvertiseRequest(const std::string& topic) {
  return Dump({{"op", "unadvertise"}, {"topic", topic}});
}

std::string PublishRequest(const std::string& topic, const RosFields& fields) {
  return Dump({{"op", "publish"}, {"topic", topic}, {"msg", fields}});
}

std::string RosapiRequest(const std::string& service, const std::string& topic) {
  return Dump(
      {{"op", "call_service"}, {"service", "/rosapi/" + service}, {"args", {{"topic", topic}}}});
}

std::optional<std::vector<std::string>> ParseRosapiAnswer(std::string_view text,
                                                          const std::string& service) try {
  const RosFields json = RosFields::parse(text);
  if (json.at("op") != "service_response" || json.at("service") != "/rosapi/" + service ||
      json.at("result") != true || json.at("values").size() != 1) {
    return std::nullopt;
  }
  const RosFields& value = json.at("values").front();
  if (value.is_string()) return std::vector{value.get<std::string>()};
  return value.get<std::vector<std::string>>();
} catch (const std::exception&) {
  return std::nullopt;
}

std::optional<std::string> FragmentJoiner::Add(std::string_view text) try {
  const RosFields json = RosFields::parse(text);
  if (json.at("op") != "fragment") return std::nullopt;
  const auto number = json.at("num").get<int64_t>();
  const auto& piece = json.at("data").get_ref<const std::string&>();
  if (number == 0) {
    joined_.clear();
    next_ = 0;
  }
  if (number != next_ || joined_.size() + piece.size() > largest_bytes_) {
    joined_.clear();
    next_ = 0;
    return std::nullopt;
  }
  joined_ += piece;
  if (++next_ < json.at("total").get<int64_t>()) return std::nullopt;
  return std::exchange(joined_, {});
} catch (const std::exception&) {
  return std::nullopt;
}

}  // namespace aspire::robot
