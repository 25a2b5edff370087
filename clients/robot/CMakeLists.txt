option(ASPIRE_ROBOT_CAMERA "Read cameras in aspire-robot; needs OpenCV and AprilTag" ON)
option(ASPIRE_ROBOT_DDS "Speak to ROS 2 directly in aspire-robot; needs Cyclone DDS 0.10" ON)

find_package(Boost 1.74 REQUIRED GLOBAL)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED GLOBAL)

# All that the supervisor needs, which leaves out gRPC, Protobuf and OpenCV.
add_library(aspire_robot_base
  base/governor.cc base/motion_monitor.cc base/ros_base.cc base/supervised_base.cc
  base/wheeltec_base.cc
  common/log.cc common/signals.cc
  dds/cdr.cc dds/layouts.cc
  ros/link.cc ros/messages.cc ros/ros_clock.cc ros/tf_tree.cc
  rosbridge/protocol.cc rosbridge/rosbridge.cc rosbridge/websocket.cc
  wheeltec/protocol.cc wheeltec/serial_port.cc)
aspire_target(aspire_robot_base)
target_link_libraries(aspire_robot_base
  PUBLIC absl::status absl::statusor absl::str_format absl::strings Threads::Threads
  PRIVATE Boost::headers nlohmann_json::nlohmann_json)
target_compile_definitions(aspire_robot_base PUBLIC ASPIRE_ROBOT_DDS=$<BOOL:${ASPIRE_ROBOT_DDS}>)

if(ASPIRE_ROBOT_DDS)
  # Its CMake package insists on the IDL compiler, which is not needed.
  find_path(CYCLONEDDS_INCLUDE_DIR dds/ddsi/q_radmin.h)
  find_library(CYCLONEDDS_LIBRARY ddsc)
  if(NOT CYCLONEDDS_INCLUDE_DIR OR NOT CYCLONEDDS_LIBRARY)
    message(FATAL_ERROR "Cyclone DDS 0.10 is missing. Install deploy/packages/robot.txt, "
                        "or configure with -DASPIRE_ROBOT_DDS=OFF.")
  endif()
  target_include_directories(aspire_robot_base SYSTEM PRIVATE ${CYCLONEDDS_INCLUDE_DIR})
  target_sources(aspire_robot_base PRIVATE dds/dds_link.cc dds/participant.cc dds/raw_topic.cc)
  target_compile_definitions(aspire_robot_base PRIVATE DDS_NDEBUG)
  target_link_libraries(aspire_robot_base PRIVATE ${CYCLONEDDS_LIBRARY})
endif()

add_library(aspire_robot
  camera/calibration.cc camera/lens.cc camera/tags.cc camera/view.cc
  check/check.cc check/detector_check.cc check/discover.cc check/listener_check.cc
  check/server_check.cc
  config/detection_config.cc config/map_config.cc config/mounts.cc config/robot_config.cc
  config/ros_config.cc config/sensor_view.cc config/session_label.cc
  control/command_gate.cc control/hardware.cc control/joining.cc control/laser_stop.cc
  control/live_map.cc control/narrator.cc control/operator_calls.cc control/run.cc
  control/server_link.cc control/step_request.cc
  interface/belief_watch.cc interface/diagnostics.cc interface/displays.cc
  interface/ros_interface.cc
  sensing/laser_filter.cc sensing/odometry.cc sensing/ros_detector.cc sensing/ros_senses.cc
  sensing/ros_survey.cc sensing/senses.cc)
aspire_target(aspire_robot)
target_link_libraries(aspire_robot PUBLIC aspire_client aspire_robot_base
  PRIVATE nlohmann_json::nlohmann_json yaml-cpp)
target_compile_definitions(aspire_robot
  PUBLIC ASPIRE_ROBOT_CAMERA=$<BOOL:${ASPIRE_ROBOT_CAMERA}> ASPIRE_VERSION="${PROJECT_VERSION}")

add_library(aspire_emulator
  emulator/emulator.cc emulator/firmware.cc emulator/pseudo_terminal.cc emulator/scene.cc)
aspire_target(aspire_emulator)
target_link_libraries(aspire_emulator PUBLIC aspire_robot aspire_core)

if(ASPIRE_ROBOT_CAMERA)
  # Debian ships OpenCV's CMake package only with every module, so find the few that are used.
  find_path(OPENCV_INCLUDE_DIR opencv2/videoio.hpp PATH_SUFFIXES opencv4)
  find_library(APRILTAG_LIBRARY apriltag)
  if(NOT OPENCV_INCLUDE_DIR OR NOT APRILTAG_LIBRARY)
    message(FATAL_ERROR "OpenCV or AprilTag is missing. Install deploy/packages/robot.txt, "
                        "or configure with -DASPIRE_ROBOT_CAMERA=OFF.")
  endif()
  foreach(module calib3d core imgproc videoio)
    find_library(OPENCV_${module}_LIBRARY opencv_${module} REQUIRED)
    target_link_libraries(aspire_robot PUBLIC ${OPENCV_${module}_LIBRARY})
  endforeach()
  target_include_directories(aspire_robot SYSTEM PUBLIC ${OPENCV_INCLUDE_DIR})
  target_link_libraries(aspire_robot PUBLIC ${APRILTAG_LIBRARY})
  target_sources(aspire_robot PRIVATE camera/camera.cc camera/tag_detector.cc)
  target_sources(aspire_emulator PRIVATE emulator/renderer.cc emulator/video_pipe.cc)
endif()

add_executable(aspire-base-supervisor base/supervisor_main.cc)
aspire_target(aspire-base-supervisor)
target_link_libraries(aspire-base-supervisor PRIVATE aspire_robot_base)

add_executable(aspire-robot main.cc)
aspire_target(aspire-robot)
target_link_libraries(aspire-robot PRIVATE aspire_robot absl::synchronization CLI11::CLI11)
add_dependencies(aspire-robot aspire-base-supervisor)

add_executable(aspire-emulator emulator/main.cc)
aspire_target(aspire-emulator)
target_link_libraries(aspire-emulator PRIVATE aspire_emulator CLI11::CLI11)

# Optimising these templates would double their build time, and they are never busy.
set_source_files_properties(main.cc emulator/main.cc rosbridge/websocket.cc
  PROPERTIES COMPILE_OPTIONS -O0)

if(ASPIRE_INSTALL AND ASPIRE_ROBOT_DDS)
  install(DIRECTORY ../ros2 DESTINATION ${CMAKE_INSTALL_DATADIR}/aspire COMPONENT robot
    PATTERN __pycache__ EXCLUDE)
endif()
