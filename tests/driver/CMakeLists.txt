add_script_test(driver driver_test.py)
add_script_test(debugging debugging_test.py)
add_script_test(released released_test.py)
add_script_test(linking linking_test.py)
