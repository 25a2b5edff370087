find_package(PkgConfig REQUIRED)
pkg_check_modules(CAIRO REQUIRED IMPORTED_TARGET GLOBAL cairo)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(aspire_sim STATIC ${sources})
aspire_target(aspire_sim)
target_link_libraries(aspire_sim PUBLIC aspire_client aspire_core PRIVATE PkgConfig::CAIRO)
