# A ROS 2 robot that runs slam_toolbox and a 3D person detector. It needs no rosbridge. Mounts come
# from TF, and topics without a leading slash are in ros_namespace. `aspire init --discover` writes
# such a file for your own robot.
version: 1
server: 127.0.0.1:50051
dds: {}  # The domain is ROS_DOMAIN_ID's.
live_map: {topic: map}  # Or, with AMCL, `map: FILE.yaml`.

session:
  session_id: ros2
  unknown_space: open
  target: {max_speed_mps: 1.5, radius_m: 0.25, shows_in_scans: true}
  follow: {personal_space_m: 0.3}

robot:
  robot_id: wheeltec-ros2
  kinematics: {radius_m: 0.2, max_linear_mps: 0.4, max_angular_radps: 1.0}
  sensor:
    min_range_m: 0.5
    max_range_m: 4
    field_of_view_rad: 1.1
    range_stddev_m: 0.1
    bearing_stddev_rad: 0.02
    detects_bystanders: true
  control_period_s: 0.1

base:
  chassis: differential
  ros: {command_topic: cmd_vel, odometry_topic: odom}

pose:
  tf: {map_frame: map, base_frame: base_footprint}

detections:
  poses: {topic: detections, class_id: person, min_score: 0.4}  # A Detection3DArray.
# follow_in_front: true  # Stand at the start until someone is in front, and follow them.

laser: {topic: scan}
