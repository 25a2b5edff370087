# Beside the vendor's ROS 1 or ROS 2 stack, through rosbridge: AMCL for the pose, apriltag_ros for
# the target, and the laser for what the map lacks. Run aspire-robot on the robot's own computer.
version: 1
server: 127.0.0.1:50051
rosbridge: ws://127.0.0.1:9090
map: room.yaml  # The map that AMCL uses.

session:
  session_id: lab
  target: {max_speed_mps: 0.22, radius_m: 0.1}

robot:
  robot_id: wheeltec-ros
  kinematics:
    radius_m: 0.16
    max_linear_mps: 0.35
    max_reverse_mps: 0.2
    max_angular_radps: 1.0
  sensor:
    min_range_m: 0.6
    max_range_m: 2
    range_stddev_m: 0.05
    bearing_stddev_rad: 0.03
  control_period_s: 0.05
  command_grace_s: 0.2

base:
  chassis: mecanum
  ros: {command_topic: /cmd_vel, odometry_topic: /odom, battery_topic: /PowerVoltage}

pose:
  tf: {map_frame: map, base_frame: base_footprint}
  # Or motion capture:  topic: /vrpn_client_node/wheeltec/pose

detections:
  apriltag_ros:
    topic: /detections  # ROS 1: /tag_detections
    lens_field_of_view_rad: 1.05
  mount: {x_m: 0.107, z_m: 0.076}
  tag_height_m: 0.12
  tags:  # apriltag_ros needs their size too.
    - {id: 0, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 1, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 2, size_m: 0.12, offset: {behind_m: 0.045}}

laser:
  topic: /scan
  mount: {x_m: 0.05, z_m: 0.15}  # As in your URDF. Some lasers face backward: yaw_rad: 3.1416.
  # To follow a person by laser too, add shows_in_scans: true to session.target.
