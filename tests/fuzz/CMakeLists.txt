# libFuzzer targets for the readers that we wrote. The preset `fuzz` instruments the libraries.
function(aspire_fuzzer name library)
  add_executable(${name} ${ARGN})
  aspire_target(${name})
  target_link_libraries(${name} PRIVATE ${library})
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endfunction()

aspire_fuzzer(image_fuzzer aspire_client image_fuzzer.cc)
aspire_fuzzer(yaml_fuzzer aspire_robot yaml_fuzzer.cc ${PROJECT_SOURCE_DIR}/clients/sim/scenario.cc)
aspire_fuzzer(snapshot_fuzzer aspire_server snapshot_fuzzer.cc ../server/stored_session.cc)
target_compile_definitions(snapshot_fuzzer PRIVATE ASPIRE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
aspire_fuzzer(serial_fuzzer aspire_robot_base ../clients/robot/serial_reader_fuzzer.cc)
aspire_fuzzer(request_fuzzer aspire_server request_fuzzer.cc ../server/script.cc)
