add_library(aspire_system_rig delay_proxy.cc lab.cc process.cc)
aspire_target(aspire_system_rig)
target_compile_options(aspire_system_rig PRIVATE -O1)
target_compile_definitions(aspire_system_rig PRIVATE
  ASPIRE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" ASPIRE_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(aspire_system_rig PUBLIC aspire_client PRIVATE nlohmann_json::nlohmann_json)
add_dependencies(aspire_system_rig aspire-emulator aspire-robot aspire-server)

set(sources fault_test.cc old_server_test.cc ros_test.cc)
if(ASPIRE_ROBOT_CAMERA)
  list(APPEND sources follow_test.cc)
  add_executable(aspire-robot-benchmark benchmark.cc)
  aspire_target(aspire-robot-benchmark)
  target_link_libraries(aspire-robot-benchmark PRIVATE aspire_system_rig)
  set_target_properties(aspire-robot-benchmark
    PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
endif()
aspire_test(system_test SOURCES ${sources} LIBRARIES aspire_system_rig aspire_robot_test_support)
if(ASPIRE_BUILD_CLI)
  target_sources(system_test PRIVATE init_test.cc secure_robot_test.cc)
  add_dependencies(system_test aspire)
endif()

# Apart, because it moves its process into a network of its own. It is written for Fast DDS 2.
find_path(FASTDDS2_INCLUDE_DIR fastrtps/config.h)
find_library(FASTDDS2_LIBRARY fastrtps)
find_library(FASTCDR_LIBRARY fastcdr)
if(ASPIRE_ROBOT_DDS AND ASPIRE_BUILD_CLI AND FASTDDS2_INCLUDE_DIR AND FASTDDS2_LIBRARY)
  aspire_test(ros2_test SOURCES fast_dds_node.cc ros2_robot.cc ros2_test.cc
    LIBRARIES aspire_system_rig ${FASTDDS2_LIBRARY} ${FASTCDR_LIBRARY})
  add_dependencies(ros2_test aspire)
elseif(ASPIRE_ROBOT_DDS)
  message(WARNING "ros2_test is left out: it needs the command line and Fast DDS 2.")
endif()
