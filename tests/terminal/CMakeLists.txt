add_unit_test(terminal_keys keys_test.c terminal)
add_unit_test(terminal_modes modes_test.c terminal_display)
