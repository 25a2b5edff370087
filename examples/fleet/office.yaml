# Three robots search an office for a person, with no prior and cameras that miss in bursts.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 300
follow_for_s: 60

target:
  max_speed_mps: 0.6

walk:
  start: [29, 17, 3.14]
  speed_mps: 0.45
  pause_s: 8

planner:
  time_budget_s: 0.005

robots:
  - robot_id: scout
    count: 3
    pose: [1.5, 7, 0]
    kinematics:
      radius_m: 0.2
      max_linear_mps: 1
      max_angular_radps: 1.5
      max_reverse_mps: 0.5
    sensor:
      min_range_m: 0.5
      max_range_m: 4
      field_of_view_rad: 1.05
      range_stddev_m: 0.1
      bearing_stddev_rad: 0.02
      detection_probability: 0.7
      false_alarm_probability: 0.01
    camera:
      miss_correlation: 0.5
    control_period_s: 0.5
