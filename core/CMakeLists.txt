find_package(absl REQUIRED GLOBAL)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy REQUIRED GLOBAL)
find_package(Threads REQUIRED GLOBAL)

set(public_dependencies absl::status absl::statusor absl::strings absl::str_format Threads::Threads)

# Each layer may use only those before it.
set(layers common map drive target information sensing mapping estimation safety planning engine)

add_library(aspire_core)
aspire_target(aspire_core)
aspire_public_library(core)
set_target_properties(aspire_core PROPERTIES LINKER_LANGUAGE CXX)
target_link_libraries(aspire_core PUBLIC ${public_dependencies} PRIVATE hwy::hwy)

function(set_core_flags target)
  aspire_target(${target})
  # Nothing reads errno, and setting it keeps sqrt from being one instruction.
  target_compile_options(${target} PRIVATE -fno-math-errno)
  target_link_libraries(${target} PRIVATE ${public_dependencies} Eigen3::Eigen hwy::hwy)
endfunction()

if(ASPIRE_PRECOMPILE_HEADERS)
  aspire_precompile_headers(aspire_core_headers
    <algorithm> <array> <bit> <chrono> <cmath> <cstdint> <deque> <functional> <limits> <map> <memory>
    <mutex> <numbers> <numeric> <optional> <span> <string> <utility> <vector>
    <absl/status/statusor.h> <absl/strings/str_cat.h> <absl/strings/str_format.h>)
  set_core_flags(aspire_core_headers)
endif()

set(usable "")
foreach(layer IN LISTS layers)
  list(APPEND usable ${layer})
  set(target aspire_core_${layer})
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${layer}/*.cc ${layer}/*.h)

  # One include root serves all layers, so the compiler cannot tell a layer what it may not use.
  set(stamp ${CMAKE_CURRENT_BINARY_DIR}/${layer}.checked)
  set(check ${PROJECT_SOURCE_DIR}/cmake/check-layer.cmake)
  add_custom_command(OUTPUT ${stamp}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_SOURCE_DIR}/${layer} "-DUSABLE=${usable}" -P ${check}
    COMMAND ${CMAKE_COMMAND} -E touch ${stamp}
    DEPENDS ${files} ${check}
    COMMENT "Checking what core/${layer} includes" VERBATIM)

  set(sources ${files})
  list(FILTER sources INCLUDE REGEX "\\.cc$")
  if(NOT sources)
    add_custom_target(${target} DEPENDS ${stamp})
    add_dependencies(aspire_core ${target})
    continue()
  endif()
  add_library(${target} OBJECT ${sources} ${stamp})
  set_core_flags(${target})
  if(ASPIRE_PRECOMPILE_HEADERS)
    target_precompile_headers(${target} REUSE_FROM aspire_core_headers)
  endif()
  list(FILTER sources INCLUDE REGEX "_simd\\.cc$")
  if(ASPIRE_BATCH_VECTORS AND sources)
    aspire_batch_vector_sources(${target} ${sources})
  endif()
  # A batch would reach the compiler's limits on inlining, and speed matters most here.
  if(ASPIRE_QUICK_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  endif()
  # Users get one library.
  target_sources(aspire_core PRIVATE $<TARGET_OBJECTS:${target}>)
endforeach()

# Highway compiles these by having each include itself once an instruction set.
file(GLOB_RECURSE vector_sources CONFIGURE_DEPENDS *_simd.cc)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
