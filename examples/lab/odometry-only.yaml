# Needs only a Wheeltec base. With no camera it searches the room and sees nothing, which makes it
# a good first run. Its pose is odometry, so it drifts. docs/robot-file.md explains every key.
version: 1
server: 127.0.0.1:50051
map: room.yaml

session:
  session_id: lab-odometry
  target: {max_speed_mps: 0.22}
  planner: {safety_margin_m: 0.08}  # Room for the drift.

robot:
  robot_id: wheeltec
  kinematics:
    radius_m: 0.16
    max_linear_mps: 0.35
    max_reverse_mps: 0.2
    max_angular_radps: 1.0
  sensor:  # The view that it pretends to have.
    min_range_m: 0.3
    max_range_m: 2
    field_of_view_rad: 1.05
    range_stddev_m: 0.05
    bearing_stddev_rad: 0.02
  # A command lasts for the sum of these, so the stop comes 0.25 s after the server's last word.
  control_period_s: 0.05
  command_grace_s: 0.2

base:
  chassis: differential
  serial: /dev/wheeltec_controller

pose:
  odometry:
    start: [0.6, 0.6, 0]  # Where you put the robot: x_m, y_m, yaw_rad.
