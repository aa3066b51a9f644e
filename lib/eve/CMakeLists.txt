# EVE's source is compiled by tpu itself into a section file. declarations.tpu must come first.
set(modules declarations start messages prompt parser windows move words edit select box find
            wildcard format buffers journals files keys keypads edt wps extend attributes help)
list(TRANSFORM modules REPLACE ".+" "${CMAKE_CURRENT_SOURCE_DIR}/\\0.tpu")

set(section ${SPITBROOK_HOME}/eve_section.tpu_section)
add_custom_command(
  OUTPUT ${section}
  COMMAND tpu --no-display --no-section --command=${CMAKE_CURRENT_SOURCE_DIR}/make_section.tpu
          --output=${section} ${modules}
  DEPENDS tpu make_section.tpu ${modules}
  COMMENT "Compiling EVE")
add_custom_target(eve_section ALL DEPENDS ${section})
add_dependencies(eve eve_section)

foreach(file eve_help.hlp eve_build.tpu)
  configure_file(${file} ${SPITBROOK_HOME}/${file} COPYONLY)
endforeach()
install(FILES ${section} eve_help.hlp eve_build.tpu DESTINATION lib/spitbrook)
