# The test suites, for ctest.
