# A mecanum base that may drive sideways, with a camera at each end. It needs a server that is newer
# than release 0.1.0. docs/robot-file.md explains every key.
version: 1
server: 127.0.0.1:50051
map: room.yaml

session:
  session_id: lab-mecanum
  target: {max_speed_mps: 0.22, radius_m: 0.1, tag_ids: [0, 1, 2]}
  planner: {safety_margin_m: 0.08}  # Room for the drift.
  follow: {distance_m: 1.0, search_time_s: 60}  # A minute after a loss, it holds.

robot:
  robot_id: wheeltec
  kinematics:
    radius_m: 0.16
    max_linear_mps: 0.35
    max_reverse_mps: 0.2
    max_lateral_mps: 0.25  # Without this it is never driven sideways.
    max_angular_radps: 1.0
  sensor: &view
    min_range_m: 0.4
    max_range_m: 2
    range_stddev_m: 0.03
    bearing_stddev_rad: 0.02
  control_period_s: 0.05
  command_grace_s: 0.2

base:
  chassis: mecanum
  serial: /dev/wheeltec_controller

pose:
  odometry:
    start: [0.6, 0.6, 0]

detections:
  camera: {source: /dev/video0, calibration: camera-info.yaml, latency_s: 0.03}
  mount: {x_m: 0.107, z_m: 0.076}
  tag_height_m: 0.12
  tags: &tags
    - {id: 0, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 1, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 2, size_m: 0.12, offset: {behind_m: 0.045}}

extra_detections:
  - sensor: {<<: *view, sensor_id: rear}
    camera: {source: /dev/video2, calibration: camera-info.yaml, latency_s: 0.03}
    mount: {x_m: -0.107, z_m: 0.076, yaw_rad: 3.1416}
    tag_height_m: 0.12
    tags: *tags
