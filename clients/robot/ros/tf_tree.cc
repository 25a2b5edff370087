#include "clients/robot/ros/tf_tree.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace aspire::robot {

void TfTree::Set(const RosTransform& transform, bool is_static) {
  constexpr size_t kMostFrames = 10'000;
  const auto old = links_.find(transform.child);
  if (old == links_.end()) {
    if (links_.size() < kMostFrames) links_[transform.child] = {transform, is_static};
    return;
  }
  Link& link = old->second;
  link = {transform, is_static,
          link.has_moved ||
              link.transform.parent_from_child.planar() != transform.parent_from_child.planar()};
}

// REP 105 names its frame. Under another name, it is no higher than the first link that has moved,
// and the links that could be taken for it are dated ahead.
const TfTree::Link& TfTree::FindOdometry(const std::vector<const Link*>& links) {
  for (const Link* link : links) {
    if (absl::StrContains(link->transform.parent, "odom")) return *link;
  }
  auto end = std::ranges::find_if(links, &Link::has_moved);
  if (end != links.end()) ++end;
  return **std::ranges::min_element(links.begin(), end, {},
                                    [](const Link* link) { return link->transform.stamp_s; });
}

absl::StatusOr<RosTransform> TfTree::Lookup(const std::string& ancestor,
                                            const std::string& child) const {
  constexpr double kOldestCorrectionS = 1;
  RosTransform chain{.parent = child, .child = child};
  std::vector<const Link*> timed;
  for (size_t depth = 0; chain.parent != ancestor; ++depth) {
    const auto found = links_.find(chain.parent);
    if (found == links_.end() || depth == links_.size()) {
      return absl::NotFoundError(absl::StrCat("TF leads from ", child, " only as far as ",
                                              chain.parent, ", not to ", ancestor,
                                              ". Start the localiser and give it an initial pose, "
                                              "or correct the names under pose.tf. If a static "
                                              "link is missing, close other rosbridge clients"));
    }
    const RosTransform& link = found->second.transform;
    if (!found->second.is_static) timed.push_back(&found->second);
    chain.parent = link.parent;
    chain.parent_from_child = link.parent_from_child * chain.parent_from_child;
  }
  if (timed.empty()) {
    return absl::NotFoundError(absl::StrCat("TF from ", ancestor, " to ", child,
                                            " is static. Correct the names under pose.tf"));
  }
  chain.stamp_s = FindOdometry(timed).transform.stamp_s;
  for (const Link* link : timed) {
    const RosTransform& transform = link->transform;
    if (transform.stamp_s >= chain.stamp_s - kOldestCorrectionS) continue;
    return absl::UnavailableError(absl::StrCat("TF from ", transform.parent, " to ",
                                               transform.child,
                                               " has stopped. Check the localiser"));
  }
  return chain;
}

std::vector<std::string> TfTree::Ancestry(const std::string& frame) const {
  constexpr size_t kDeepestTree = 100;  // Ends a loop.
  std::vector<std::string> frames = {frame};
  while (frames.size() < kDeepestTree && links_.contains(frames.back())) {
    frames.push_back(links_.at(frames.back()).transform.parent);
  }
  return frames;
}

absl::StatusOr<Transform> TfTree::Between(const std::string& outer,
                                          const std::string& frame) const {
  const auto within = [&](const std::string& ancestor, std::string child) {
    Transform ancestor_from_child;
    for (; child != ancestor; child = links_.at(child).transform.parent) {
      ancestor_from_child = links_.at(child).transform.parent_from_child * ancestor_from_child;
    }
    return ancestor_from_child;
  };
  const std::vector<std::string> above_outer = Ancestry(outer);
  const std::vector<std::string> above_frame = Ancestry(frame);
  const auto shared = std::ranges::find_first_of(above_outer, above_frame);
  if (shared == above_outer.end()) {
    return absl::NotFoundError(
        absl::StrCat("TF does not link the frame \"", frame, "\" to ", outer,
                     ". Start robot_state_publisher, or correct base_frame"));
  }
  return within(*shared, outer).inverse() * within(*shared, frame);
}

bool TfTree::IsOnRobot(const std::string& base, const std::string& frame) const {
  const std::vector<std::string> above_frame = Ancestry(frame);
  for (const std::string& ancestor : Ancestry(base)) {
    if (std::ranges::count(above_frame, ancestor) > 0) return true;
    const auto link = links_.find(ancestor);
    if (link == links_.end() || link->second.has_moved) break;
    const std::string& parent = link->second.transform.parent;
    if (absl::StrContains(parent, "odom") || parent.ends_with("map")) break;  // REP 105.
  }
  return false;
}

}  // namespace aspire::robot
