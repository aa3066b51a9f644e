find_package(PkgConfig REQUIRED)
pkg_check_modules(TPU_NEEDS REQUIRED libutf8proc)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(tpu_engine STATIC ${sources})
target_include_directories(tpu_engine PRIVATE ${TPU_NEEDS_INCLUDE_DIRS})
target_link_libraries(tpu_engine PUBLIC terminal_display ${TPU_NEEDS_LIBRARIES} ${CMAKE_DL_LIBS})

foreach(command tpu eve)
  add_executable(${command} ../cmd/${command}.c)
  target_link_libraries(${command} tpu_engine)
  install(TARGETS ${command} RUNTIME DESTINATION bin)
endforeach()

if(SPITBROOK_FUZZ)
  target_compile_definitions(tpu_engine PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()
