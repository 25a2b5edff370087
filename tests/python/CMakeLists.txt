# test_packaging.py is slow, and is left to `./run test-install`.
set(pytest ${ASPIRE_PYTHON} -B -m pytest -q)
add_test(NAME PythonClient
  COMMAND ${pytest} --ignore test_live_view.py --ignore test_packaging.py
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME LiveView
  COMMAND ${pytest} test_live_view.py
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(PythonClient LiveView PROPERTIES
  ENVIRONMENT ASPIRE_BUILD_DIR=${PROJECT_BINARY_DIR} TIMEOUT 300)
