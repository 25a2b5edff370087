# cmake -DFOLDER=core/LAYER -DUSABLE=LAYER;... -P check-layer.cmake
# Fails if a file in the folder includes a header of ours from outside the usable layers of core/.
file(GLOB_RECURSE files ${FOLDER}/*.cc ${FOLDER}/*.h)
list(JOIN USABLE "|" allowed)
foreach(file IN LISTS files)
  file(STRINGS ${file} includes REGEX "^#include \"")
  list(FILTER includes EXCLUDE REGEX "^#include \"(absl|hwy|core/(${allowed}))/")
  if(includes)
    list(JOIN USABLE ", " names)
    message(SEND_ERROR "${file} has ${includes}; it may use only these folders of core/: ${names}")
  endif()
endforeach()
