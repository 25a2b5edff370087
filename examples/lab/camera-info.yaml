# The emulator's camera, in the format of ROS's camera_calibration. It is no real camera's.
image_width: 640
image_height: 480
camera_name: emulated
camera_matrix:
  rows: 3
  cols: 3
  data: [460, 0, 322, 0, 461, 236, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.3, 0.1, 0.001, -0.0005, 0]
