# Outside the default build, since not every system has a static C library.
add_executable(aspire_launcher EXCLUDE_FROM_ALL launcher.cc)
aspire_target(aspire_launcher)
target_link_options(aspire_launcher PRIVATE -static -s -Wl,--gc-sections)
set_target_properties(aspire_launcher PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
