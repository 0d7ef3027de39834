# For ctest: one test for each folder of specs, such as "native" and "lua/read". As in `scripts/test`, the specs that
# need a browser or MPI are left out. Python and busted are needed to run these tests, but not to build Influa.
file(GLOB_RECURSE specs RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS *_spec.lua)
list(TRANSFORM specs REPLACE "^(lua/[^/]+|[^/]+).*$" "\\1" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)

add_test(NAME clear-scratch COMMAND "${CMAKE_COMMAND}" -E rm -rf "${CMAKE_BINARY_DIR}/test scratch")
set_tests_properties(clear-scratch PROPERTIES FIXTURES_SETUP scratch)

foreach(folder ${folders})
  add_test(NAME ${folder} WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}"
           COMMAND "${CMAKE_SOURCE_DIR}/scripts/support/run_specs.py" $<TARGET_FILE:influa> --jobs=1
                   --exclude-tags=browser,mpi,exhaustive tests/${folder})
  set_tests_properties(${folder} PROPERTIES FIXTURES_REQUIRED scratch)
endforeach()
