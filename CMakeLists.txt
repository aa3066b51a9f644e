cmake_minimum_required(VERSION 3.20)
project(Spitbrook VERSION 0.1.0 LANGUAGES C)

option(SPITBROOK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SPITBROOK_COVERAGE "Count the lines that run, for gcovr" OFF)
option(SPITBROOK_FUZZ "Build the targets in tests/fuzz with libFuzzer; needs clang" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# The build tree is laid out as an installed one, so the commands find their files the same way.
set(SPITBROOK_HOME ${PROJECT_BINARY_DIR}/lib/spitbrook)
file(MAKE_DIRECTORY ${SPITBROOK_HOME})

if(SPITBROOK_FUZZ)
  add_compile_options(-w -fsanitize=fuzzer-no-link)
else()
  add_compile_options(-Wall -Wextra -Werror -Wshadow -Wstrict-prototypes -Wformat-security)
endif()
if(NOT SPITBROOK_COVERAGE)
  add_compile_options(-ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
endif()
add_compile_definitions(_GNU_SOURCE SPITBROOK_VERSION="${PROJECT_VERSION}")
include_directories(src include)

# What links with an instrumented runtime needs the same flag, users' programs included.
if(SPITBROOK_SANITIZE)
  set(instrumentation -fsanitize=address,undefined)
  add_compile_options(-O1 -g1 -fno-sanitize-recover=all)
  add_compile_definitions(SPITBROOK_SANITIZE)
elseif(SPITBROOK_COVERAGE)
  set(instrumentation --coverage)
  add_compile_options(-O2 -g1 -fprofile-abs-path)
else()
  add_compile_options(-O2 -g1)
endif()
if(instrumentation)
  add_compile_options(${instrumentation})
  add_link_options(${instrumentation})
  add_compile_definitions(SPITBROOK_INSTRUMENTATION="${instrumentation}")
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(cmake/Testing.cmake)

foreach(part src/base src/asm src/native src/vax src/alpha src/cld src/msg src/driver
             src/terminal src/tpu runtime lib/macro64 lib/eve)
  add_subdirectory(${part})
endforeach()

add_subdirectory(packaging)

file(GLOB suites CONFIGURE_DEPENDS tests/*/CMakeLists.txt)
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
