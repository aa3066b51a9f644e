file(GLOB sources CONFIGURE_DEPENDS *.c)
# The runtime archive takes these objects too. Only the display needs ncurses.
add_library(terminal_objects OBJECT ${sources})
add_library(terminal STATIC $<TARGET_OBJECTS:terminal_objects>)
target_link_libraries(terminal PUBLIC base)

find_package(PkgConfig REQUIRED)
pkg_check_modules(CURSES REQUIRED ncursesw)
add_library(terminal_display STATIC display/display.c)
target_include_directories(terminal_display PRIVATE ${CURSES_INCLUDE_DIRS})
target_link_libraries(terminal_display PUBLIC terminal ${CURSES_LIBRARIES})
