foreach(suite bench_load monitoring operator)
  add_test(NAME deploy.${suite} COMMAND ${ASPIRE_PYTHON} -B -m unittest ${suite}_test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(deploy.${suite} PROPERTIES
    ENVIRONMENT ASPIRE_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} TIMEOUT 300)
endforeach()
