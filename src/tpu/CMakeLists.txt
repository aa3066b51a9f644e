find_package(PkgConfig REQUIRED)
pkg_check_modules(UTF8PROC REQUIRED libutf8proc)

# The engine is all that a program needs to embed TPU. The front is the commands' host and screen.
file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS *.c)
file(GLOB front_sources CONFIGURE_DEPENDS screen/*.c command/*.c)
list(REMOVE_ITEM engine_sources ${front_sources})

add_library(tpu_engine STATIC ${engine_sources})
target_include_directories(tpu_engine PRIVATE ${UTF8PROC_INCLUDE_DIRS})
target_link_libraries(tpu_engine PUBLIC base ${UTF8PROC_LIBRARIES} ${CMAKE_DL_LIBS})

add_library(tpu_front STATIC ${front_sources})
target_link_libraries(tpu_front PUBLIC tpu_engine terminal_display)

foreach(command tpu eve)
  add_executable(${command} ../cmd/${command}.c)
  target_link_libraries(${command} tpu_front)
  install(TARGETS ${command} RUNTIME DESTINATION bin)
endforeach()

if(SPITBROOK_FUZZ)
  target_compile_definitions(tpu_engine PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()
