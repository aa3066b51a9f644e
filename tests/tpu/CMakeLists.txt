add_program_tests(tpu_programs language builtins)
add_unit_test(tpu_buffer buffer_test.c tpu_engine)
add_unit_test(tpu_pattern pattern_test.c tpu_engine)

add_library(tpu_call_user MODULE call_user.c)
add_script_test(tpu_command command_test.py $<TARGET_FILE:tpu_call_user>)
add_script_test(tpu_faults faults_test.py)
add_script_test(tpu_files files_test.py)
add_script_test(tpu_order order_test.py)
