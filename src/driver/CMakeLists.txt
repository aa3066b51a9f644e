file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(driver STATIC ${sources})
target_compile_definitions(driver PRIVATE SPITBROOK_ARCHITECTURE="${CMAKE_LIBRARY_ARCHITECTURE}")
target_link_libraries(driver PUBLIC native asm)

configure_file(${PROJECT_SOURCE_DIR}/include/spitbrook.h ${PROJECT_BINARY_DIR}/include/spitbrook.h
               COPYONLY)
install(FILES ${PROJECT_SOURCE_DIR}/include/spitbrook.h DESTINATION include)
configure_file(psects.ld ${SPITBROOK_HOME}/psects.ld COPYONLY)
install(FILES psects.ld DESTINATION lib/spitbrook)
