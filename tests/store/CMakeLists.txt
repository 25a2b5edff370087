find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)

add_library(aspire_store_rig cluster.cc fleet.cc postgres.cc)
aspire_target(aspire_store_rig)
target_compile_options(aspire_store_rig PRIVATE -O0)
target_compile_definitions(aspire_store_rig PRIVATE
  ASPIRE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" ASPIRE_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(aspire_store_rig PUBLIC aspire_client)
add_dependencies(aspire_store_rig aspire aspire-server)

aspire_test(store_test SOURCES durability_test.cc live_state_test.cc operations_test.cc
  replicas_test.cc upgrade_test.cc
  LIBRARIES aspire_store_rig SQLite::SQLite3 ZLIB::ZLIB)
target_compile_options(store_test PRIVATE -O0)

foreach(name failover-benchmark fault-run)
  string(REPLACE - _ source ${name}.cc)
  add_executable(aspire-${name} ${source})
  aspire_target(aspire-${name})
  target_compile_options(aspire-${name} PRIVATE -O0)
  target_link_libraries(aspire-${name} PRIVATE aspire_store_rig)
  set_target_properties(aspire-${name}
    PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
endforeach()
