# The planner is given no map. It builds one from the robot's scans while it searches.
version: 1
map: ../maps/office.yaml  # Only the simulator sees it.
mapless: {}  # With `update_period_s: 2`, a simulated SLAM system sends its grid too.
seed: 1
duration_s: 600
follow_for_s: 40

target:
  max_speed_mps: 0.8
  radius_m: 0.2
  shows_in_scans: true

walk:
  start: [1, 16.5, 0]
  waypoints: [[1, 14], [8, 16.5], [1, 16.5]]
  speed_mps: 0.4
  pause_s: 10
  pedestrian: {}

planner:
  time_budget_s: 0.005
  safety_margin_m: 0.06

robots:
  - robot_id: rover
    pose: [1.5, 7, 1.57]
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
    control_period_s: 0.2
