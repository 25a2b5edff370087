#include "core/map/roadmap.h"

#include <gtest/gtest.h>

#include "tests/core/test_maps.h"

namespace aspire::testing {
namespace {

TEST(Roadmap, EveryEdgeHasRoomForTheDisc) {
  Random random(4);
  for (int trial = 0; trial < 5; ++trial) {
    const Floor floor = ClutteredFloor(random);
    const Roadmap roadmap(*floor.MakeMap(), 0.2, 1);
    for (int node = 0; node < roadmap.size(); ++node) {
      for (const Roadmap::Edge& edge : roadmap.edges(node)) {
        const Point span = roadmap.position(edge.to) - roadmap.position(node);
        for (int k = 0; k <= 50; ++k) {
          ASSERT_GE(floor.Clearance(roadmap.position(node) + k / 50.0 * span), 0.2 - 0.0125);
        }
      }
    }
  }
}

TEST(Roadmap, PassesADoorOnlyIfTheDiscFitsWhateverThePitch) {
  for (const double node_spacing_m : {0.4, 1.0, 1.7, 4.0}) {
    for (const double door_m : {0.35, 0.5}) {
      const Roadmap roadmap(*TwoRooms(door_m).MakeMap(), 0.2, node_spacing_m);
      const auto routes = roadmap.RoutesFrom(roadmap.NodeNear({5, 1}));
      const double distance_m = routes->distance_m[roadmap.NodeNear({7, 1})];
      EXPECT_EQ(std::isfinite(distance_m), door_m > 0.4) << "pitch " << node_spacing_m;
      EXPECT_GT(distance_m, 6);
    }
  }
}

TEST(Roadmap, NodeNearNeverLooksThroughAWall) {
  const Roadmap roadmap(*TwoRooms(1).MakeMap(), 0.2, 1.3);
  EXPECT_LT(roadmap.position(roadmap.NodeNear({5.88, 1})).x, 6);
  EXPECT_GT(roadmap.position(roadmap.NodeNear({6.12, 1})).x, 6);
  EXPECT_EQ(roadmap.NodeNear({6, 1}), kNoNode);
  EXPECT_EQ(roadmap.NodeNear({-1, 1e30}), kNoNode);
}

TEST(Roadmap, TollsDivertRoutes) {
  const Roadmap roadmap(*Floor{5, 5}.MakeMap(), 0.2, 1);
  const int middle = roadmap.NodeNear({2.5, 2.5});
  const int root = roadmap.NodeNear({1.5, 2.5});
  const int goal = roadmap.NodeNear({3.5, 2.5});
  EXPECT_EQ(roadmap.RoutesFrom(root)->toward_root[goal], middle);
  std::vector<float> penalties_m(roadmap.edge_count());
  for (const Roadmap::Edge& edge : roadmap.edges(middle)) penalties_m[edge.id] = 10;
  Roadmap::Frontier frontier;
  RouteTree routes;
  roadmap.ComputeRoutes(root, penalties_m, routes, frontier);
  EXPECT_NE(routes.toward_root[goal], middle);
}

TEST(Roadmap, StaysWithinTheMemoryThatItForetells) {
  for (const Floor& floor : {TwoRooms(1), Floor{36, 36, {}, 0.2}}) {
    const auto map = floor.MakeMap();
    const Roadmap roadmap(*map, 0.2, 1);
    const size_t graph_bytes = roadmap.bytes();
    for (int node = 0; node < roadmap.size(); ++node) roadmap.RoutesFrom(node);
    EXPECT_GT(roadmap.bytes(), graph_bytes);
    EXPECT_LE(roadmap.bytes(), graph_bytes + (6 << 20));
    EXPECT_LE(roadmap.bytes(), Roadmap::PeakBytes(*map, 1));
  }
}

TEST(Roadmap, OnlyANeighboursRoutesStandIn) {
  const Roadmap roadmap(*Floor{5, 5}.MakeMap(), 0.2, 1);
  const auto routes = roadmap.RoutesFrom(roadmap.NodeNear({1.5, 2.5}));
  EXPECT_EQ(roadmap.CachedRoutesNear(roadmap.NodeNear({2.5, 2.5})), routes);
  EXPECT_EQ(roadmap.CachedRoutesNear(roadmap.NodeNear({3.5, 2.5})), nullptr);
}

}  // namespace
}  // namespace aspire::testing
