# Gives a target the project's include root and warnings.
function(aspire_target target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Designated initialisers leave out the fields that have defaults.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers)
  if(CMAKE_UNITY_BUILD)
    # GCC takes each source in a batch for a header, where a private type would be a mistake.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${ASPIRE_WARNINGS_AS_ERRORS})
endfunction()

# Offers aspire_NAME to other projects as aspire::NAME, with the header include/aspire/NAME.h.
function(aspire_public_library name)
  add_library(aspire::${name} ALIAS aspire_${name})
  set_target_properties(aspire_${name} PROPERTIES EXPORT_NAME ${name})
  if(NOT PROJECT_IS_TOP_LEVEL)
    target_include_directories(aspire_${name}
      INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  endif()
endfunction()

# aspire_test(name SOURCES ... LIBRARIES ...): one GoogleTest binary.
function(aspire_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  aspire_target(${name})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock GTest::gtest_main)
  # Optimising test bodies costs more build time than it saves.
  target_compile_options(${name} PRIVATE $<IF:$<BOOL:${ASPIRE_QUICK_BUILD}>,-O0,-O1>)
  target_compile_definitions(${name} PRIVATE
    ASPIRE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
    ASPIRE_SHARED_DIR="${PROJECT_SOURCE_DIR}/../shared"
    ASPIRE_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)
endfunction()
