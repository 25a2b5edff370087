#include "core/engine/saving/codec.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/common/pose.h"

namespace aspire {
namespace {

// Beyond all that the API's limits can lead to.
constexpr double kLatestSavedTimeS = 1e12;
constexpr double kFarthestSavedM = 1e9;
constexpr double kLargestSavedAngleRad = 1e7;
constexpr double kFastestSaved = 1e3;

}  // namespace

void Codec::Flag(const char* name, bool& value) {
  uint8_t byte = value ? 1 : 0;
  Number(name, byte, 0, 1);
  if (reads_) value = byte == 1;
}

void Codec::Text(const char* name, std::string& text) {
  std::vector<char> bytes(text.begin(), text.end());
  List(name, bytes, [&](char& byte) { Bits(name, byte); });
  if (reads_) text.assign(bytes.begin(), bytes.end());
}

void Codec::Time(const char* name, double& time_s) {
  Number(name, time_s, -kLatestSavedTimeS, kLatestSavedTimeS);
}

void Codec::TimeOrNever(const char* name, double& time_s) {
  bool never = time_s == -kInfinity;
  Flag(name, never);
  if (!never) Time(name, time_s);
  if (never && reads_) time_s = -kInfinity;
}

void Codec::Place(const char* name, Point& point) {
  Number(name, point.x, -kFarthestSavedM, kFarthestSavedM);
  Number(name, point.y, -kFarthestSavedM, kFarthestSavedM);
}

void Codec::Place(const char* name, Pose& pose) {
  Number(name, pose.x, -kFarthestSavedM, kFarthestSavedM);
  Number(name, pose.y, -kFarthestSavedM, kFarthestSavedM);
  Number(name, pose.yaw, -kLargestSavedAngleRad, kLargestSavedAngleRad);
}

void Codec::Motion(const char* name, Velocity& velocity) {
  Number(name, velocity.linear_mps, -kFastestSaved, kFastestSaved);
  Number(name, velocity.angular_radps, -kFastestSaved, kFastestSaved);
}

void Codec::Refuse(const char* name, const std::string& fact) {
  if (status_.ok()) status_ = absl::DataLossError(absl::StrCat("the saved ", name, " ", fact));
}

void Codec::RefuseNumber(const char* name, double value, double least, double most) {
  if (!status_.ok()) return;
  Refuse(name, absl::StrFormat("is %g; it must be from %g to %g", value, least, most));
}

}  // namespace aspire
