# The paper's experiment: a Wheeltec base with a USB camera finds and follows a small robot that
# carries three AprilTags. docs/robot.md goes through it; docs/robot-file.md explains every key.
version: 1
server: 127.0.0.1:50051
map: room.yaml

session:
  session_id: lab
  target:
    max_speed_mps: 0.22
    radius_m: 0.1
    prior:  # Three guesses. Leave this out to search everywhere.
      - {weight: 0.4, mean: [5.2, 0.8, 0], variance: [0.1, 0.1, 1]}
      - {weight: 0.4, mean: [0.8, 3.2, 0], variance: [0.1, 0.1, 1]}
      - {weight: 0.2, mean: [4.5, 3.4, 0], variance: [0.1, 0.1, 1]}
  planner: {safety_margin_m: 0.08}  # Room for the drift.

robot:
  robot_id: wheeltec
  kinematics:
    radius_m: 0.16
    max_linear_mps: 0.35
    max_reverse_mps: 0.2
    max_angular_radps: 1.0
  sensor:  # Its angle follows from the calibration and the mount.
    min_range_m: 0.5
    max_range_m: 2
    range_stddev_m: 0.03
    bearing_stddev_rad: 0.02
  control_period_s: 0.04
  command_grace_s: 0.2

base:
  chassis: differential
  serial: /dev/wheeltec_controller

pose:
  odometry:
    start: [0.6, 0.6, 0]  # Where you put the robot: x_m, y_m, yaw_rad.

detections:
  camera:
    source: /dev/video0
    calibration: camera-info.yaml  # Replace it with your own camera's.
    latency_s: 0.03
  mount: {x_m: 0.107, z_m: 0.076}
  tag_height_m: 0.12
  tags:  # Upright, on the sides of a triangular prism.
    - {id: 0, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 1, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 2, size_m: 0.12, offset: {behind_m: 0.045}}
