#include "clients/robot/rosbridge/tf_tree.h"

#include "absl/strings/str_cat.h"

namespace aspire::robot {

void TfTree::Set(const RosTransform& transform, bool is_static) {
  constexpr size_t kMostFrames = 10'000;
  if (links_.size() < kMostFrames || links_.contains(transform.child)) {
    links_[transform.child] = {transform, is_static};
  }
}

absl::StatusOr<RosTransform> TfTree::Lookup(const std::string& ancestor,
                                            const std::string& child) const {
  constexpr double kOldestCorrectionS = 1;
  RosTransform chain{.parent = child, .child = child};
  bool moves = false;
  for (size_t depth = 0; chain.parent != ancestor; ++depth) {
    const auto found = links_.find(chain.parent);
    if (found == links_.end() || depth == links_.size()) {
      return absl::NotFoundError(absl::StrCat("TF leads from ", child, " only as far as ",
                                              chain.parent, ", not to ", ancestor,
                                              ". Start the localiser and give it an initial pose, "
                                              "or correct the names under pose.tf"));
    }
    const auto& [link, is_static] = found->second;
    if (!is_static && !std::exchange(moves, true)) chain.stamp_s = link.stamp_s;
    if (!is_static && link.stamp_s < chain.stamp_s - kOldestCorrectionS) {
      return absl::UnavailableError(absl::StrCat("TF from ", link.parent, " to ", link.child,
                                                 " has stopped. Check the localiser"));
    }
    chain.parent = link.parent;
    chain.parent_from_child = link.parent_from_child * chain.parent_from_child;
  }
  if (!moves) {
    return absl::NotFoundError(absl::StrCat("TF from ", ancestor, " to ", child,
                                            " is static. Correct the names under pose.tf"));
  }
  return chain;
}

}  // namespace aspire::robot
