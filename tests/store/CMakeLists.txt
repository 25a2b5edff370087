find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)

add_library(aspire_store_rig cluster.cc fleet.cc)
aspire_target(aspire_store_rig)
target_compile_options(aspire_store_rig PRIVATE -O0)
target_compile_definitions(aspire_store_rig PRIVATE
  ASPIRE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" ASPIRE_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(aspire_store_rig PUBLIC aspire_client)
add_dependencies(aspire_store_rig aspire aspire-server)

aspire_test(store_test SOURCES durability_test.cc replicas_test.cc upgrade_test.cc
  LIBRARIES aspire_store_rig SQLite::SQLite3 ZLIB::ZLIB)
target_compile_options(store_test PRIVATE -O0)

add_executable(aspire-failover-benchmark failover_benchmark.cc)
aspire_target(aspire-failover-benchmark)
target_compile_options(aspire-failover-benchmark PRIVATE -O0)
target_link_libraries(aspire-failover-benchmark PRIVATE aspire_store_rig)
set_target_properties(aspire-failover-benchmark
  PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
