# Ways to compile the core sooner. Most of a small source's time goes on its headers.

# aspire_precompile_headers(TARGET HEADER...). Targets with the same flags may reuse them.
function(aspire_precompile_headers target)
  set(empty ${CMAKE_CURRENT_BINARY_DIR}/${target}.cc)
  file(CONFIGURE OUTPUT ${empty} CONTENT "")
  add_library(${target} OBJECT ${empty})
  target_precompile_headers(${target} PRIVATE ${ARGN})
endfunction()

# aspire_batch_vector_sources(TARGET SOURCE...). Highway compiles a source by having it include
# itself once an instruction set, which CMake's batches cannot do. This batch includes itself. Its
# sources' own requests come after the first, and so do nothing.
function(aspire_batch_vector_sources target)
  set(batch ${CMAKE_CURRENT_BINARY_DIR}/${target}_vectors.cc)
  set(name_batch "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"${batch}\"\n")
  set(text "#include \"core/information/simd_targets.h\"\n${name_batch}#include <hwy/foreach_target.h>\n")
  foreach(source IN LISTS ARGN)
    string(APPEND text "#include \"${source}\"\n")
  endforeach()
  file(CONFIGURE OUTPUT ${batch} CONTENT "${text}${name_batch}" @ONLY)
  target_sources(${target} PRIVATE ${batch})
  set_source_files_properties(${batch} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set_source_files_properties(${ARGN} PROPERTIES HEADER_FILE_ONLY ON)
endfunction()
