# Two robots search an office for one person, and follow them among a dozen others. Their detectors
# report everyone, with fallible match probabilities and track ids, and take a poster for a person.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 300
follow_for_s: 60

target:
  max_speed_mps: 1
  radius_m: 0.2
  shows_in_scans: true

walk:
  start: [22.5, 12, 3.14]
  speed_mps: 0.6
  turn_rate_radps: 2
  pause_s: 5
  pedestrian: {}

crowd:
  count: 12
  near_target_m: 9
ghosts:
  - position: [12, 8.15]

planner:
  time_budget_s: 0.005
  safety_margin_m: 0.06

follow:
  personal_space_m: 0.3

robots:
  - robot_id: scout
    count: 2
    pose: [1.5, 7, 0]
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
      detects_bystanders: true
    camera:
      miss_correlation: 0.5
      recogniser: {separation: 3}
      tracker: {}
    laser: {}
    control_period_s: 0.1
