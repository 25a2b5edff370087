# The paper's simulation, with a prior that is mostly wrong.
# Add `--algorithm aspire-paper` for the planner as published, or `--seed N` for other places.
version: 1
map: ../maps/yard.yaml
seed: 1
duration_s: 200
start_distance_m: 20

target:
  motion: known-control
  process_noise: [0.5, 0.5, 0.01]
  prior:  # With no means, the first is centred on the target's start and the others mislead.
    - {weight: 0.2, variance: [3, 3, 0.01]}
    - {weight: 0.4, variance: [3, 3, 0.01]}
    - {weight: 0.4, variance: [3, 3, 0.01]}

walk:
  speed_mps: 1
  turn_rate_radps: 0.628
  clearance_m: 1.3

robots:
  - kinematics:
      radius_m: 0.3
      max_linear_mps: 3
      max_angular_radps: 0.785
    sensor:
      min_range_m: 1
      max_range_m: 6
      field_of_view_rad: 1.571
      range_stddev_m: 0.316
      bearing_stddev_rad: 0.1
      detection_probability: 1
      false_alarm_probability: 0
    control_period_s: 1
