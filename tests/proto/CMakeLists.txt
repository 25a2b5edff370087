add_test(NAME Protos.KeepTheirPromises
  COMMAND ${ASPIRE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/compatibility.py)
add_test(NAME Protos.CheckNoticesBreaks
  COMMAND ${ASPIRE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/compatibility_test.py)
