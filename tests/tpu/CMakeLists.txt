add_program_tests(tpu_programs language builtins)
add_unit_test(tpu_buffer buffer_test.c tpu_engine)
add_unit_test(tpu_pattern pattern_test.c tpu_engine)

add_library(tpu_call_user MODULE call_user.c)
add_script_test(tpu_command command_test.py $<TARGET_FILE:tpu_call_user>)
add_script_test(tpu_faults faults_test.py)
add_script_test(tpu_files files_test.py)
add_script_test(tpu_order order_test.py)

add_unit_test(tpu_embedding embedding_test.c tpu_engine spitbrook)
target_link_options(test_tpu_embedding PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc)
target_compile_definitions(test_tpu_embedding PRIVATE
                           EVE_SECTION="${SPITBROOK_HOME}/eve_section.tpu_section")
add_script_test(tpu_linking linking_test.py ${CMAKE_NM} $<TARGET_FILE:tpu_engine>
                $<TARGET_FILE:tpu_front> $<TARGET_FILE:terminal_display> $<TARGET_FILE:spitbrook>)
