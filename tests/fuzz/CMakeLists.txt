add_library(fuzz_replay STATIC replay.c)
target_link_libraries(fuzz_replay base)

add_fuzzer(compiler LIBRARIES vax_compile SEEDS ../vax/*.mar ../../bench/kernels/*.mar)
add_fuzzer(elf LIBRARIES driver SEEDS ../driver/released/*.o)
add_fuzzer(macro32 LIBRARIES vax_assemble SEEDS ../asm/*.mar ../vax/*.mar)
add_fuzzer(macro64 LIBRARIES alpha_lower SEEDS ../alpha/*.m64 ../../bench/macro64/*.m64
           ../../examples/*.m64)
add_dependencies(fuzz_macro64 macro64_library)
target_compile_definitions(fuzz_macro64 PRIVATE SEED_FOLDER="${PROJECT_SOURCE_DIR}/tests/alpha/run")
add_fuzzer(library LIBRARIES asm SEEDS ../asm/*.mlb)
add_fuzzer(alpha_object LIBRARIES alpha_assemble SEEDS ../alpha/*.obj)
add_fuzzer(cld LIBRARIES cld vax_assemble SEEDS ../runtime/*.cld ../../examples/*.cld)
add_fuzzer(msg LIBRARIES msg vax_assemble SEEDS ../runtime/*.msg ../../examples/*.msg)
add_fuzzer(filespec LIBRARIES base SEEDS seeds/*.filespec)
add_fuzzer(fao LIBRARIES base SEEDS seeds/*.fao)
add_fuzzer(tpu LIBRARIES tpu_engine SEEDS ../tpu/*.tpu ../../lib/eve/edt.tpu)
add_fuzzer(tpu_section LIBRARIES tpu_engine SEEDS seeds/*.tpu_section
           ../tpu/released/*.tpu_section)
add_fuzzer(tpu_journal LIBRARIES tpu_engine terminal SEEDS ../tpu/released/*.tpu_journal
           ../tpu/released/*.tjl)
