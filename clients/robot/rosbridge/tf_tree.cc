#include "clients/robot/rosbridge/tf_tree.h"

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

}  // namespace aspire::robot
