#include "clients/robot/control/live_map.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/common/log.h"
#include "clients/robot/ros/link.h"
#include "core/engine/validation/input_limits.h"

namespace aspire::robot {
namespace {

// Empty if the server can use it. A SLAM system's first grid often has no floor yet.
std::string FaultOf(const RosGrid& grid, int occupied_threshold) {
  if (grid.resolution_m < limits::kResolutionM.least ||
      grid.resolution_m > limits::kResolutionM.most) {
    return absl::StrCat("has cells of ", grid.resolution_m, " m");
  }
  bool has_floor = false;
  for (const char cell : grid.cells) {
    const auto value = static_cast<int8_t>(cell);
    if (value < -1 || value > 100) return "has a cell outside -1 to 100";
    has_floor |= value >= 0 && value < occupied_threshold;
  }
  return has_floor ? "" : "has no cell below live_map.occupied_threshold";
}

}  // namespace

LiveMap::LiveMap(const RobotConfig& config)
    : config_(config),
      client_(config.file.server(), config.credentials),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void LiveMap::Run(const std::stop_token& stop) {
  constexpr size_t kLargestMessageBytes = 65 << 20;  // The API's largest grid, at a byte a cell.
  const v1::RobotFile::LiveMap& options = config_.file.live_map();
  const auto link =
      OpenRosLink(config_.ros_address, {.largest_message_bytes = kLargestMessageBytes});
  link->Subscribe(options.topic(), "nav_msgs/OccupancyGrid", Delivery::kLatched);
  ChangeLog log;
  for (bool has_heard = false; !stop.stop_requested();) {
    for (RosMessage& message : link->Poll(0.05)) {
      if (!message.grid) continue;
      has_heard = true;
      Accept(*std::move(message.grid), message.frame);
    }
    std::unique_lock lock(mutex_);
    if (!has_heard) grid_problem_ = link->Diagnosis(options.topic());
    const bool is_due = Now() - sent_s_ >= options.min_period_s();
    lock.unlock();
    if (!is_sending_) continue;
    // A call would wait for a server that is away, and hold up this program's end.
    if (is_due && client_.WaitUntilConnected(client::Seconds(0.2)).ok()) Send().IgnoreError();
    const std::string text = has_heard ? problem() : "";
    log.Set(text.empty() ? "" : "WARNING: the session keeps its old map: " + text + ".");
  }
}

void LiveMap::Accept(RosGrid grid, const std::string& frame) {
  const v1::RobotFile& file = config_.file;
  const uint32_t threshold = file.live_map().occupied_threshold();
  const std::string fault =
      frame.empty() || frame == file.map_frame()
          ? FaultOf(grid, static_cast<int>(threshold))
          : absl::StrCat("is in the frame ", frame, ", and map_frame is ", file.map_frame());
  auto next = std::make_shared<v1::OccupancyGrid>();
  next->set_width(grid.width);
  next->set_height(grid.height);
  next->set_resolution_m(grid.resolution_m);
  *next->mutable_origin() = client::ToProto(grid.origin);
  next->set_cells(std::move(grid.cells));
  next->set_occupied_threshold(threshold);
  const auto last = newest();
  const bool is_repeat = last && last->cells() == next->cells() && last->width() == grid.width &&
                         last->resolution_m() == grid.resolution_m &&
                         client::FromProto(last->origin()) == grid.origin;

  const std::lock_guard lock(mutex_);
  grid_problem_ = fault.empty() ? "" : "the grid on " + file.live_map().topic() + " " + fault;
  if (fault.empty() && !is_repeat) newest_ = std::move(next);
}

absl::Status LiveMap::Send() {
  constexpr client::Seconds kTimeout{20};  // A large map, over poor Wi-Fi.
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const v1::OccupancyGrid> grid = newest_;
  if (grid == sent_) return absl::OkStatus();
  lock.unlock();
  v1::UpdateMapRequest request;
  request.set_session_id(config_.file.session().session_id());
  *request.mutable_map() = *grid;
  absl::Status status = client_.UpdateMap(request, kTimeout).status();
  lock.lock();
  sent_s_ = Now();
  if (status.ok() || absl::IsInvalidArgument(status)) sent_ = grid;
  refusal_ = absl::StrCat(status.message());
  return status;
}

void LiveMap::KeepSending(std::shared_ptr<const v1::OccupancyGrid> held) {
  const std::lock_guard lock(mutex_);
  if (held) sent_ = std::move(held);
  is_sending_ = true;
}

std::shared_ptr<const v1::OccupancyGrid> LiveMap::newest() const {
  const std::lock_guard lock(mutex_);
  return newest_;
}

std::string LiveMap::problem() const {
  const std::lock_guard lock(mutex_);
  return grid_problem_.empty() ? refusal_ : grid_problem_;
}

v1::CreateSessionRequest SessionWith(const RobotConfig& config, const v1::OccupancyGrid* grid) {
  v1::CreateSessionRequest session = config.file.session();
  if (grid != nullptr) *session.mutable_map() = *grid;
  return session;
}

}  // namespace aspire::robot
