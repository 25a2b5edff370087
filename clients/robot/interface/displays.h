// What RViz and Nav2 are shown, as the fields of messages on the map. Their types are those that
// every release of ROS 1 and ROS 2 lays out alike, which markers are not.
#pragma once

#include <string>

#include "aspire/v1/watch.pb.h"
#include "clients/robot/ros/messages.h"

namespace aspire::robot {

// PoseWithCovarianceStamped and PoseStamped.
RosFields EstimateFields(const v1::TargetEstimate& estimate, const std::string& frame);
RosFields TargetFields(const v1::TargetEstimate& estimate, const std::string& frame);
// PoseArray. Each bystander points the way that they walk.
RosFields TrackFields(const v1::People& people, const std::string& frame);
// Path.
RosFields PlanFields(const v1::StepResponse& reply, const std::string& frame);
// PolygonStamped: the outline of each sensor's view, whatever walls cut into it.
RosFields ViewFields(const v1::AddRobotRequest& robot, const Pose& pose, const std::string& frame);
// OccupancyGrid, from 0 to 98 as the square root of the probability: a costmap's scale of colours.
RosFields BeliefFields(const v1::HeatMap& belief, const std::string& frame);

// The estimate's main modes as a belief, for a robot that may not watch its session.
v1::HeatMap HeatMapOf(const v1::TargetEstimate& estimate);

}  // namespace aspire::robot
