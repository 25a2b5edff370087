# A robot whose one camera gives a bearing and no range. It learns how far away the person is by
# moving across its line of sight.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 120
start_in_view: true

target:
  max_speed_mps: 0.6
  radius_m: 0.2

walk:
  speed_mps: 0.4
  turn_rate_radps: 2
  pause_s: 5
  pedestrian: {stop_every_s: 20}

planner:
  time_budget_s: 0.002

robots:
  - robot_id: monocular
    control_period_s: 0.1
    kinematics:
      radius_m: 0.2
      max_linear_mps: 1
      max_reverse_mps: 0.4
      max_angular_radps: 1.8
      max_linear_accel_mps2: 1.2
      max_angular_accel_radps2: 3
    sensor:
      kind: bearing-only
      mount: [0.15, 0, 0]
      min_range_m: 0.3
      max_range_m: 5
      field_of_view_rad: 1.4
      bearing_stddev_rad: 0.01
