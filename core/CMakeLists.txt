find_package(absl REQUIRED GLOBAL)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED GLOBAL)
find_package(Threads REQUIRED GLOBAL)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(aspire_core ${sources})
aspire_target(aspire_core)
aspire_public_library(core)
# Nothing reads errno, and setting it keeps sqrt from being one instruction.
target_compile_options(aspire_core PRIVATE -fno-math-errno)
target_link_libraries(aspire_core
  PUBLIC absl::status absl::statusor absl::strings absl::str_format Threads::Threads
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> hwy::hwy)

# A batch would reach the compiler's limits on inlining, and speed matters most here.
if(ASPIRE_QUICK_BUILD)
  set_target_properties(aspire_core PROPERTIES UNITY_BUILD OFF)
endif()

# Highway compiles these by having each include itself once an instruction set.
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_simd.cc)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
