add_script_test(vax_differential differential/compare.py)
add_program_tests(vax_programs programs)
add_script_test(vax_whole_programs differential/programs.py)
add_script_test(vax_survey survey_test.py)
