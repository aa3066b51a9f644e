/* Added to the linker's own script. Psects of like attributes lie together, in order of name. */
SECTIONS {
  .psect.r : {
    sb_initializers = .;
    KEEP(*(".psect.r.LIB$INITIALIZE"))
    sb_initializers_end = .;
    KEEP(*(SORT_BY_NAME(.psect.r.*))) KEEP(*(SORT_BY_NAME(.psect.rx.*)))
  }
  /DISCARD/ : { *(.spitbrook) }
} INSERT AFTER .rodata;

SECTIONS {
  .psect.w : { KEEP(*(SORT_BY_NAME(.psect.w.*))) KEEP(*(SORT_BY_NAME(.psect.wx.*))) }
  /* Where the runtime puts the stacks. */
  sb_fits = ASSERT(. <= 0x75E00000, "the psects leave no room for the stack below 2 GiB");
} INSERT AFTER .bss;
