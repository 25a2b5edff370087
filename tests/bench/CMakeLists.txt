find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(core_bench ${sources})
aspire_target(core_bench)
target_link_libraries(core_bench PRIVATE aspire_core hwy::hwy benchmark::benchmark_main)
set_target_properties(core_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

add_executable(predict_walks walks/predict_walks.cc)
aspire_target(predict_walks)
target_link_libraries(predict_walks PRIVATE aspire_core)
set_target_properties(predict_walks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
