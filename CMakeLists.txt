cmake_minimum_required(VERSION 3.18)
project(influa VERSION 0.1.0 LANGUAGES C)

option(INFLUA_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(INFLUA_STRICT "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(PkgConfig REQUIRED)
pkg_check_modules(LUA REQUIRED lua5.4)
pkg_check_modules(EDIT REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(CORE REQUIRED IMPORTED_TARGET openblas nettle nlopt)
find_library(CSV_LIBRARY csv REQUIRED)

include_directories(native)
include_directories(SYSTEM ${LUA_INCLUDE_DIRS})
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Wvla -Wformat=2
                    -Wstrict-prototypes -Wmissing-prototypes $<$<BOOL:${INFLUA_STRICT}>:-Werror>)
if(INFLUA_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# The core, as the Lua modules influa.core.*. The interpreter that loads it supplies Lua's symbols.
file(GLOB core_sources CONFIGURE_DEPENDS native/tensor/*.c native/autodiff/*.c native/stats/*.c
     native/system/*.c native/bindings/*.c)
add_library(core MODULE ${core_sources} native/kernels/dispatch.c)
target_link_libraries(core PRIVATE PkgConfig::CORE ${CSV_LIBRARY} m)
target_link_options(core PRIVATE -Wl,-z,nodelete) # the pool outlives any one Lua state
set_target_properties(core PROPERTIES PREFIX "" OUTPUT_NAME influa LIBRARY_OUTPUT_DIRECTORY lib/lua/5.4)

# Every kernel, once for each instruction set and float type.
file(GLOB kernel_sources CONFIGURE_DEPENDS native/kernels/*.c)
list(FILTER kernel_sources EXCLUDE REGEX "dispatch\\.c$")
set(instruction_sets portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 -mavx512f -mavx512dq -mfma)
endif()
foreach(isa ${instruction_sets})
  foreach(bits 32 64)
    add_library(kernels_${isa}_${bits} OBJECT ${kernel_sources})
    target_compile_definitions(kernels_${isa}_${bits} PRIVATE ISA=${isa} REAL_BITS=${bits})
    target_compile_options(kernels_${isa}_${bits} PRIVATE ${flags_${isa}} -ffp-contract=fast -fno-math-errno)
    target_link_libraries(core PRIVATE kernels_${isa}_${bits})
  endforeach()
endforeach()

file(GLOB host_sources CONFIGURE_DEPENDS native/bindings/host/*.c)
add_executable(influa ${host_sources})
target_link_libraries(influa PRIVATE ${LUA_LINK_LIBRARIES} PkgConfig::EDIT)
set_target_properties(influa PROPERTIES RUNTIME_OUTPUT_DIRECTORY bin)

# Links give the build folder an installation's layout, so Lua edits need no rebuild.
file(MAKE_DIRECTORY "${CMAKE_BINARY_DIR}/share/lua/5.4" "${CMAKE_BINARY_DIR}/share/influa")
file(CREATE_LINK "${CMAKE_SOURCE_DIR}/lua/influa" "${CMAKE_BINARY_DIR}/share/lua/5.4/influa" SYMBOLIC)
file(CREATE_LINK "${CMAKE_SOURCE_DIR}/data" "${CMAKE_BINARY_DIR}/share/influa/data" SYMBOLIC)
file(CREATE_LINK "${CMAKE_SOURCE_DIR}/scripts/papers" "${CMAKE_BINARY_DIR}/share/influa/papers" SYMBOLIC)
