find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_executable(aspire ${sources})
aspire_target(aspire)
target_compile_definitions(aspire PRIVATE ASPIRE_VERSION="${PROJECT_VERSION}")
target_link_libraries(aspire
  PRIVATE aspire_sim absl::synchronization CLI11::CLI11 nlohmann_json::nlohmann_json OpenSSL::Crypto)
# These are large with templates, and run once.
set_source_files_properties(command.cc json_reports.cc PROPERTIES COMPILE_OPTIONS -O0)

# The examples lie as far from the program in the build folder as they do when installed.
file(RELATIVE_PATH data_from_programs ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/aspire)
set_source_files_properties(flags.cc
  PROPERTIES COMPILE_DEFINITIONS ASPIRE_DATA_FROM_PROGRAMS="${data_from_programs}")
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/aspire)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/examples ${PROJECT_BINARY_DIR}/share/aspire/examples SYMBOLIC)
