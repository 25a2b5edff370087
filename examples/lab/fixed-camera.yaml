# A camera on the wall, which adds what it sees to the belief of camera.yaml's robot.
version: 1
server: 127.0.0.1:50051
map: room.yaml  # Leave this out to wait for the robot to create the session, with its prior.

session:
  session_id: lab
  target: {max_speed_mps: 0.22, radius_m: 0.1}

robot:
  robot_id: wall-camera
  observer: true
  sensor:
    min_range_m: 0.7
    max_range_m: 2.2
    range_stddev_m: 0.04
    bearing_stddev_rad: 0.02
  control_period_s: 0.1

pose:
  fixed: [5.9, 0.1, 2.36]  # Under the lens, facing as it does.

detections:
  camera:
    source: /dev/video0
    calibration: camera-info.yaml
  mount: {z_m: 0.6, pitch_rad: 0.35}
  tag_height_m: 0.12
  tags:
    - {id: 0, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 1, size_m: 0.12, offset: {behind_m: 0.045}}
    - {id: 2, size_m: 0.12, offset: {behind_m: 0.045}}
