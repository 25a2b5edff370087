find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(aspire ${sources})
aspire_target(aspire)
target_compile_definitions(aspire PRIVATE ASPIRE_VERSION="${PROJECT_VERSION}")
target_link_libraries(aspire PRIVATE aspire_sim CLI11::CLI11 nlohmann_json::nlohmann_json)
# These are large with templates, and run once.
set_source_files_properties(main.cc json_reports.cc PROPERTIES COMPILE_OPTIONS -O0)
