# Three unlike robots and a fixed camera share one search, each at its own rate and over its own
# link, round a keep-out zone and a cart that is not on the map.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 300
follow_for_s: 60

target:
  max_speed_mps: 0.6

walk:
  start: [29, 17, 3.14]
  speed_mps: 0.4
  pause_s: 5
  change_of_mind_s: 40

planner:
  time_budget_s: 0.003

keep_out_zones:
  - vertices: [[0, 0], [4, 0], [4, 3], [0, 3]]  # The head of the stairs.

unmapped_obstacles:
  - vertices: [[14, 7.9], [15.2, 7.9], [15.2, 8.7], [14, 8.7]]

robots:
  # Quick and small, on good Wi-Fi.
  - robot_id: scout
    pose: [4.5, 9, 0]
    kinematics:
      radius_m: 0.18
      max_linear_mps: 1.2
      max_angular_radps: 2
      max_reverse_mps: 0.4
      max_linear_accel_mps2: 1.5
      max_angular_accel_radps2: 4
    sensor: &camera
      min_range_m: 0.4
      max_range_m: 4
      field_of_view_rad: 1.05
      range_stddev_m: 0.1
      bearing_stddev_rad: 0.02
      detection_probability: 0.7
      false_alarm_probability: 0.01
    camera: {miss_correlation: 0.5, error_correlation: 0.8, latency_s: 0.05}
    link: {delay_s: 0.02, jitter_s: 0.03}
    control_period_s: 0.2

  # Steers like a car, and drops off the network for a while.
  - robot_id: car
    pose: [1.5, 7, 0]
    kinematics:
      radius_m: 0.22
      max_linear_mps: 1
      max_angular_radps: 1.5
      min_turn_radius_m: 0.6
      max_reverse_mps: 0.4
    sensor:
      <<: *camera
      max_range_m: 6
      field_of_view_rad: 0.9
    camera: {miss_correlation: 0.5, latency_s: 0.1}
    link:
      delay_s: 0.05
      jitter_s: 0.1
      dropouts:
        - {start_s: 15, duration_s: 8}
    control_period_s: 0.4

  # Slow and wide, sees all round, on poor Wi-Fi.
  - robot_id: porter
    pose: [4, 14, 0]
    kinematics:
      radius_m: 0.3
      max_linear_mps: 0.6
      max_angular_radps: 1
      max_linear_accel_mps2: 0.5
    sensor:
      <<: *camera
      max_range_m: 3
      field_of_view_rad: 6.283
    link: {delay_s: 0.05, jitter_s: 0.3, loss_probability: 0.1, max_command_delay_s: 0.3}
    control_period_s: 0.5

  # Looks down the corridor from its far end.
  - robot_id: wall-camera
    observer: true
    pose: [31.9, 9, 3.14]
    sensor:
      <<: *camera
      max_range_m: 8
      range_stddev_m: 0.3
    camera: {latency_s: 0.6}
    control_period_s: 1
