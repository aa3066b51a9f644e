# The macro library, the C header of VMS's symbols and their link-time globals share their tables.
set(starlet ${PROJECT_SOURCE_DIR}/lib/starlet)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(GLOB starlet_inputs CONFIGURE_DEPENDS ${starlet}/*.mar ${starlet}/*.tbl ${starlet}/*.py)
file(GLOB symbol_tables CONFIGURE_DEPENDS ${starlet}/symbols/*.sym)
list(TRANSFORM symbol_tables REPLACE ".*/(.*)\\.sym$" "${generated}/vms/\\1.c"
     OUTPUT_VARIABLE symbol_sources)
add_custom_command(
  OUTPUT ${SPITBROOK_HOME}/starlet.mar ${generated}/vms/symbols.h ${generated}/vms/messages.def
         ${symbol_sources}
  COMMAND Python3::Interpreter -B ${starlet}/generate.py ${SPITBROOK_HOME}/starlet.mar
          ${generated}/vms
  DEPENDS ${starlet_inputs} ${symbol_tables}
  COMMENT "Generating the system macro library and symbols")
add_custom_target(starlet ALL DEPENDS ${SPITBROOK_HOME}/starlet.mar)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(spitbrook STATIC ${sources} ${symbol_sources} $<TARGET_OBJECTS:base_objects>
            $<TARGET_OBJECTS:terminal_objects>)
add_dependencies(spitbrook starlet)
target_include_directories(spitbrook PUBLIC . ${generated})
target_link_libraries(spitbrook INTERFACE backtrace m)
target_link_options(spitbrook INTERFACE -no-pie)

# backtrace.h is in gcc's own folder, where other compilers and clang-tidy do not look.
execute_process(COMMAND gcc -print-file-name=include OUTPUT_VARIABLE gcc_headers
                OUTPUT_STRIP_TRAILING_WHITESPACE)
# Programs are not position-independent, and drop what they do not use. An access violation in a
# routine is a condition, which a handler may unwind from.
target_compile_options(spitbrook PRIVATE -fno-pie -ffunction-sections -fdata-sections
                       -fno-strict-aliasing -fno-delete-null-pointer-checks
                       -idirafter${gcc_headers})
# These stand between a MACRO-64 call and its callee. With no line table, gdb steps through them.
file(GLOB alpha_sources CONFIGURE_DEPENDS alpha/*.c)
set_source_files_properties(${alpha_sources} PROPERTIES COMPILE_OPTIONS -g0)

# Only these may look inside a file or a stream.
file(GLOB_RECURSE rms_sources CONFIGURE_DEPENDS rms/*.c)
set_source_files_properties(${rms_sources} PROPERTIES COMPILE_DEFINITIONS INSIDE_RMS)

# Unit tests link the target above. Programs get a copy whose private names cannot clash with theirs.
add_custom_command(
  OUTPUT ${SPITBROOK_HOME}/libspitbrook.a
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/prefix_names.py ${CMAKE_NM}
          ${CMAKE_OBJCOPY} $<TARGET_FILE:spitbrook> ${SPITBROOK_HOME}/libspitbrook.a
  DEPENDS spitbrook prefix_names.py
  COMMENT "Prefixing the runtime's private names")
add_custom_target(runtime_library ALL DEPENDS ${SPITBROOK_HOME}/libspitbrook.a)

install(FILES ${SPITBROOK_HOME}/libspitbrook.a ${SPITBROOK_HOME}/starlet.mar
        DESTINATION lib/spitbrook)
install(FILES ${generated}/vms/symbols.h DESTINATION include/spitbrook/vms)
