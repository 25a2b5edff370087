#include "core/planning/paper/iig_tree.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "core/planning/scratch.h"

namespace aspire {
namespace {

class IigTree {
 public:
  IigTree(const PlanningCall& call, PaperProblem& problem)
      : call_(call), problem_(problem), weights_(call.scratch.root_weights) {
    weights_.assign(call.scratch.forecast.weights().begin(), call.scratch.forecast.weights().end());
    nodes_.push_back({problem.Root(), Direction(call.snapshot.pose.yaw), {}, -1, kRootNats});
  }

  Proposal Plan() {
    int samples = 0;  // Since the last addition.
    while (nodes_.size() < kMostNodes && samples < kMostFruitlessSamples && !HasConverged() &&
           call_.meter.Grant()) {
      ++samples;
      if (!Extend(SamplePoint())) continue;
      const Node& added = nodes_.back();
      contributions_.push_back((added.nats / nodes_[added.parent].nats - 1) / samples);
      if (contributions_.size() > kWindow) contributions_.pop_front();
      samples = 0;
    }
    const int leaf = ChooseLeaf();
    Proposal proposal{
        .stats = call_.meter.Stats(static_cast<int>(nodes_.size()), nodes_[leaf].nats - kRootNats),
        .blocked = leaf == 0};
    for (int node = leaf; node >= 0; node = nodes_[node].parent) {
      proposal.path.push_back({nodes_[node].state.time_s, nodes_[node].state.pose});
      if (node != 0) proposal.command = nodes_[node].velocity;
    }
    std::ranges::reverse(proposal.path);
    return proposal;
  }

 private:
  static constexpr size_t kMostNodes = 1000;  // Voting is quadratic.
  static constexpr int kMostFruitlessSamples = 300;
  static constexpr size_t kWindow = 30;
  static constexpr double kLeastContribution = 0.005;
  static constexpr double kRootNats = 0.01;  // Keeps relative contributions finite.
  static constexpr int kMostDraws = 100;     // For a point in free space.
  // Nodes are neighbours within a full-speed step over this, and 8 degrees. Tracking steps are
  // slow.
  static constexpr double kSearchNeighbours = 3;
  static constexpr double kTrackingNeighbours = 12;
  static constexpr double kSameHeadingCos = 0.99;
  // Path selection: the share of the longest path that a path needs to vote, and the share of its
  // nodes that it has in common with a similar one.
  static constexpr double kShortestVoter = 0.4;
  static constexpr double kSimilarShare = 0.6;

  struct Node {
    PlanState state;
    Point heading;
    Velocity velocity;
    int parent;
    double nats;
    bool is_leaf = true;
    bool is_open = true;
  };

  // A tree that has seen nothing yet has not converged, however little each node adds.
  bool HasConverged() const {
    return informed_ && contributions_.size() == kWindow &&
           std::accumulate(contributions_.begin(), contributions_.end(), 0.0) <
               kLeastContribution * kWindow;
  }

  Point SamplePoint() {
    const Map& map = call_.robot.drivable;
    const double near_m = MainSensor(call_.robot.sensors).max_range_m();
    Random& random = call_.random;
    Point point;
    for (int draw = 0; draw < kMostDraws && (draw == 0 || !map.IsFree(point)); ++draw) {
      point = problem_.tracking()
                  ? call_.snapshot.pose.position() +
                        Point{random.Uniform(-near_m, near_m), random.Uniform(-near_m, near_m)}
                  : Point{random.Uniform(0, map.size_m().x), random.Uniform(0, map.size_m().y)};
    }
    return point;
  }

  // The distance, and more for having to turn.
  double Remoteness(Point from, Point heading, Point to) const {
    const Kinematics& limits = call_.robot.spec.kinematics;
    const double distance_m = Distance(from, to) + 1e-9;
    return distance_m + (1 - Dot(heading, to - from) / distance_m) * limits.max_linear_mps /
                            limits.max_angular_radps;
  }

  bool Extend(Point sample) {
    int near = -1;
    double least_m = kInfinity;
    for (int i = 0; i < std::ssize(nodes_); ++i) {
      const double remoteness_m =
          Remoteness(nodes_[i].state.pose.position(), nodes_[i].heading, sample);
      if (nodes_[i].is_open && remoteness_m < least_m)
        std::tie(near, least_m) = std::pair(i, remoteness_m);
    }
    if (near < 0) return false;
    PlanState state = nodes_[near].state;
    actions_.clear();
    problem_.ListActions(state, weights_, actions_);
    if (actions_.empty()) return nodes_[near].is_open = false;
    const Action action = std::ranges::min(actions_, {}, [&](const Action& option) {
      const Pose end = Advance(state.pose, option.velocity, option.duration_s);
      return Remoteness(end.position(), Direction(end.yaw), sample);
    });
    const double nats = nodes_[near].nats + problem_.Act(action, state, weights_, nullptr).reward;
    const Node node{state,
                    Direction(state.pose.yaw),
                    action.velocity,
                    near,
                    nats,
                    true,
                    state.time_s < problem_.settings().horizon_s - 1e-6};
    if (IsDominated(node)) return false;
    informed_ = informed_ || nats > 2 * kRootNats;
    nodes_[near].is_leaf = false;
    nodes_.push_back(node);
    return true;
  }

  // Whether a neighbour, in place and heading, costs no more and knows no less.
  bool IsDominated(const Node& node) const {
    const double near_m = call_.robot.spec.kinematics.max_linear_mps * problem_.step_s() /
                          (problem_.tracking() ? kTrackingNeighbours : kSearchNeighbours);
    return std::ranges::any_of(nodes_, [&](const Node& other) {
      return other.state.depth <= node.state.depth && other.nats >= node.nats &&
             Dot(other.heading, node.heading) > kSameHeadingCos &&
             SquaredNorm(other.state.pose.position() - node.state.pose.position()) < Square(near_m);
    });
  }

  int SharedDepth(int a, int b) const {
    while (a != b) (a > b ? a : b) = nodes_[std::max(a, b)].parent;
    return nodes_[a].state.depth;
  }

  int ChooseLeaf() const {
    int longest = 0;
    for (const Node& node : nodes_) longest = std::max(longest, node.state.depth);
    std::vector<int> leaves;
    for (int i = 0; i < std::ssize(nodes_); ++i) {
      if (nodes_[i].is_leaf && nodes_[i].state.depth >= kShortestVoter * longest)
        leaves.push_back(i);
    }
    // Paths that learn nothing are not worth a vote while another learns something.
    const auto is_blind = [&](int leaf) { return nodes_[leaf].nats <= 2 * kRootNats; };
    if (!std::ranges::all_of(leaves, is_blind)) std::erase_if(leaves, is_blind);
    std::ranges::stable_sort(leaves, {}, [&](int leaf) {
      return std::pair(nodes_[leaf].state.depth, nodes_[leaf].nats);
    });
    std::vector<int> votes(nodes_.size());
    for (size_t i = 0; i < leaves.size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        const int shorter = leaves[j];
        const int longer = leaves[i];
        const bool similar =
            SharedDepth(shorter, longer) > kSimilarShare * nodes_[shorter].state.depth;
        votes[longer] += 1;
        votes[shorter] += similar ? -1 : 1;
      }
    }
    return std::ranges::max(leaves, {},
                            [&](int leaf) { return std::pair(votes[leaf], nodes_[leaf].nats); });
  }

  const PlanningCall& call_;
  PaperProblem& problem_;
  std::vector<float>& weights_;
  std::vector<Node> nodes_;  // Parents come before their children.
  std::vector<Action> actions_;
  std::deque<double> contributions_;
  bool informed_ = false;
};

}  // namespace

Proposal PlanWithIigTree(const PlanningCall& call, PaperProblem& problem) {
  return IigTree(call, problem).Plan();
}

}  // namespace aspire
