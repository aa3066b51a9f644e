add_program_tests(alpha_programs run errors)
foreach(test encoding execution whole_programs object command)
  add_script_test(alpha_${test} ${test}_test.py)
endforeach()
