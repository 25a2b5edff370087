#include "clients/robot/config/mounts.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "clients/robot/camera/view.h"

namespace aspire::robot {

Transform BaseFromMount(const v1::RobotFile::Mount& mount) {
  return {{mount.x_m(), mount.y_m(), mount.z_m()},
          Rotation::FromRollPitchYaw(mount.roll_rad(), mount.pitch_rad(), mount.yaw_rad())};
}

v1::RobotFile::Mount ToMount(const Transform& base_from_body) {
  const Vector3 x = base_from_body.rotation * Vector3{1, 0, 0};
  v1::RobotFile::Mount mount;
  mount.set_x_m(base_from_body.translation.x);
  mount.set_y_m(base_from_body.translation.y);
  mount.set_z_m(base_from_body.translation.z);
  mount.set_yaw_rad(Heading(x.planar()));
  mount.set_pitch_rad(std::atan2(-x.z, Norm(x.planar())));
  const Rotation roll =
      Rotation::FromRollPitchYaw(0, mount.pitch_rad(), mount.yaw_rad()).inverse() *
      base_from_body.rotation;
  mount.set_roll_rad(WrapAngle(2 * std::atan2(roll.v.x, roll.w)));
  return mount;
}

// Where the name does not tell, an optical frame's z axis lies nearer the floor than upright.
Transform BaseFromCameraBody(const RosMount& mount) {
  const Vector3 z = mount.base_from_frame.rotation * Vector3{0, 0, 1};
  const bool is_optical =
      absl::StrContains(mount.frame, "optical") || std::abs(z.z) < Norm(z.planar());
  return is_optical ? mount.base_from_frame * BaseFromOptical({}).inverse() : mount.base_from_frame;
}

const RosMount* AskForMount(RosQuestion question, const RosFacts& facts, RobotConfig& config) {
  const auto found = facts.mounts.find(question.topic);
  if (found != facts.mounts.end()) return &found->second;
  config.questions.push_back(std::move(question));
  return nullptr;
}

}  // namespace aspire::robot
