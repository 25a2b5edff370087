add_library(aspire_robot_test_support mock_rosbridge.cc)
aspire_target(aspire_robot_test_support)
target_compile_options(aspire_robot_test_support PRIVATE -O0)
target_link_libraries(aspire_robot_test_support
  PUBLIC aspire_emulator
  PRIVATE Boost::headers nlohmann_json::nlohmann_json)

set(sources base_test.cc config_test.cc control_test.cc protocol_test.cc rosbridge_test.cc)
if(ASPIRE_ROBOT_CAMERA)
  list(APPEND sources camera_test.cc)
endif()
aspire_test(robot_test SOURCES ${sources} LIBRARIES aspire_robot_test_support rapidcheck)
add_dependencies(robot_test aspire-base-supervisor)

if(ASPIRE_BUILD_SERVER)
  add_subdirectory(${PROJECT_SOURCE_DIR}/tests/system system)
endif()
