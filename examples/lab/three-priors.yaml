# After the paper's experiment: a Wheeltec robot looks for a TurtleBot 3 in a 6 x 4 m room.
# The prior has three components, and only the least likely one is right.
version: 1
map: room.yaml
seed: 1
duration_s: 60

target:
  max_speed_mps: 0.22
  prior:
    - {weight: 0.2, mean: [5.4, 3.3, 3.14], variance: [0.1, 0.1, 1]}
    - {weight: 0.4, mean: [0.7, 3.2, 0], variance: [0.1, 0.1, 1]}
    - {weight: 0.4, mean: [4.8, 0.7, 1.57], variance: [0.1, 0.1, 1]}

walk:
  start: [5.4, 3.3, 3.14]
  speed_mps: 0.15
  turn_rate_radps: 0.8
  pause_s: 2

robots:
  - robot_id: wheeltec
    pose: [0.6, 0.6, 0]
    kinematics:
      radius_m: 0.16
      max_linear_mps: 0.4
      max_angular_radps: 1.2
      max_reverse_mps: 0.2
    sensor:
      min_range_m: 0.3
      max_range_m: 2
      field_of_view_rad: 1.05
      range_stddev_m: 0.08
      bearing_stddev_rad: 0.03
      detection_probability: 0.9
    control_period_s: 0.1
