# The map is out of date. The near door of the person's room is shut, so the robot must go round
# through the lobby, past a glass partition. A table has gone, and boxes have come.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 240
follow_for_s: 40

target:
  max_speed_mps: 0.8
  radius_m: 0.2
  shows_in_scans: true
  prior: [{weight: 1, mean: [9.5, 16, 0], variance: [1, 1, 3]}]

walk:
  start: [10, 16.8, 3.14]
  waypoints: [[10.2, 14.8], [8.5, 13.4], [10, 16.8]]
  speed_mps: 0.4
  pause_s: 10
  pedestrian: {}

doors:
  - {hinge: [9.2, 10.2], latch: [10.4, 10.2]}  # With no `shut` times, it is always shut.
removed_obstacles:
  - vertices: [[8.1, 12.9], [9.9, 12.9], [9.9, 13.9], [8.1, 13.9]]
unmapped_obstacles:
  - vertices: [[7.2, 9.3], [8, 9.3], [8, 10.1], [7.2, 10.1]]
moved_furniture: {added: 10, removed: 2}
low_obstacles:
  - vertices: [[4.5, 12], [6, 12], [6, 12.1], [4.5, 12.1]]

planner:
  time_budget_s: 0.005
  safety_margin_m: 0.06

robots:
  - robot_id: rover
    pose: [14, 9, 3.14]
    kinematics:
      radius_m: 0.2
      max_linear_mps: 1.1
      max_angular_radps: 1.8
      max_reverse_mps: 0.4
    sensor:
      min_range_m: 0.4
      max_range_m: 5
      field_of_view_rad: 1.2
      range_stddev_m: 0.08
      bearing_stddev_rad: 0.02
    laser: {}
    pose_error: {position_stddev_m: 0.01, yaw_stddev_rad: 0.005}
    control_period_s: 0.2
