# A mecanum robot with a laser and a camera at each end follows a person who wears a tag. It has a
# real robot's troubles: inertia, a late camera, a slow link and an error in its pose.
version: 1
map: ../maps/office.yaml
seed: 1
duration_s: 120
start_in_view: true

target:
  max_speed_mps: 1
  radius_m: 0.2
  tag_ids: [7]
  shows_in_scans: true  # The laser carries the track where neither camera looks.

walk:
  speed_mps: 0.65
  turn_rate_radps: 2
  pause_s: 3
  pedestrian: {stop_every_s: 25}

follow:
  place: behind
  distance_m: 1.5
  search_time_s: 60  # After a loss. Then it holds.

planner:
  time_budget_s: 0.002
  safety_margin_m: 0.08  # Room for the error in the pose.

robots:
  - robot_id: mecanum
    control_period_s: 0.1
    kinematics:
      radius_m: 0.2
      max_linear_mps: 1.2
      max_reverse_mps: 0.6
      max_lateral_mps: 0.8
      max_angular_radps: 1.8
      max_linear_accel_mps2: 1.2
      max_angular_accel_radps2: 3
    sensor: &camera
      sensor_id: front
      mount: [0.15, 0, 0]
      min_range_m: 0.3
      max_range_m: 5
      field_of_view_rad: 1.2
      range_stddev_m: 0.08
      bearing_stddev_rad: 0.02
    extra_sensors:
      - <<: *camera
        sensor_id: rear
        mount: [-0.15, 0, 3.14159]
        period_s: 0.2
    laser: {rays: 360, max_range_m: 8, range_stddev_m: 0.02}
    camera: {miss_correlation: 0.5, latency_s: 0.06}
    link: {delay_s: 0.04, jitter_s: 0.02}
    response_time_s: 0.08
    pose_error: {position_stddev_m: 0.02, yaw_stddev_rad: 0.01}
