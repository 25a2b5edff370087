add_library(aspire_robot_test_support mock_rosbridge.cc)
aspire_target(aspire_robot_test_support)
target_compile_options(aspire_robot_test_support PRIVATE -O0)
target_link_libraries(aspire_robot_test_support
  PUBLIC aspire_emulator
  PRIVATE Boost::headers nlohmann_json::nlohmann_json)

aspire_test(robot_test
  SOURCES base_test.cc calibration_test.cc cdr_test.cc config_test.cc control_test.cc
    detector_test.cc laser_test.cc protocol_test.cc ros2_config_test.cc rosbridge_test.cc
    sideways_test.cc
  LIBRARIES aspire_robot_test_support nlohmann_json::nlohmann_json rapidcheck)
add_dependencies(robot_test aspire-base-supervisor)

# Apart, because loading OpenCV would add a quarter of a second to every other test.
if(ASPIRE_ROBOT_CAMERA)
  aspire_test(robot_camera_test SOURCES camera_test.cc LIBRARIES aspire_emulator)
endif()

if(ASPIRE_BUILD_SERVER)
  add_subdirectory(${PROJECT_SOURCE_DIR}/tests/system system)
endif()
