# What an installation has besides the commands and their libraries, and the Debian package.
include(CMakePackageConfigHelpers)
set(share ${PROJECT_BINARY_DIR}/share)

foreach(command macro32 macro64 tpu eve)
  set(manual ${PROJECT_SOURCE_DIR}/docs/${command}.md)
  set(described ${share}/man/man1/${command}.1 ${share}/bash-completion/completions/${command}
                ${share}/zsh/vendor-completions/_${command}
                ${share}/fish/vendor_completions.d/${command}.fish)
  add_custom_command(
    OUTPUT ${described}
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/describe.py
            $<TARGET_FILE:${command}> ${manual} ${PROJECT_VERSION} ${described}
    DEPENDS ${command} describe.py ${manual}
    COMMENT "Writing the man page and completions of ${command}")
  add_custom_target(describe_${command} ALL DEPENDS ${described})
endforeach()
install(DIRECTORY ${share} DESTINATION .)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/examples
        DESTINATION share/doc/spitbrook USE_SOURCE_PERMISSIONS)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION share/doc/spitbrook)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION share/doc/spitbrook RENAME copyright)

configure_file(spitbrook.pc.in spitbrook.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/spitbrook.pc DESTINATION lib/pkgconfig)
write_basic_package_version_file(SpitbrookConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES SpitbrookConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/SpitbrookConfigVersion.cmake
        DESTINATION lib/cmake/Spitbrook)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME spitbrook)
set(CPACK_PACKAGE_CONTACT "The Spitbrook project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "OpenVMS MACRO-32, MACRO-64 and DECTPU for Linux")
set(CPACK_PACKAGE_DESCRIPTION
    "Compiles VAX MACRO and Alpha assembly to native programs, runs DECTPU scripts,
and includes the EVE editor.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The MACRO commands link through cc, with gcc's libbacktrace.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gcc, libc6-dev, binutils, ncurses-base")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gdb)
set(CPACK_STRIP_FILES ON)
include(CPack)
