/* The Makefile gives the four addresses, which differ between the boards. */
ENTRY(_start)
PHDRS { reset PT_LOAD; interrupt PT_LOAD; text PT_LOAD; data PT_LOAD; bss PT_LOAD; }
SECTIONS {
  .vectors.reset RESET_VECTOR : { KEEP(*(.vectors.reset)) } :reset
  .vectors.interrupt INTERRUPT_VECTOR : { KEEP(*(.vectors.interrupt)) } :interrupt
  .text CODE : { *(.text .text.* .rodata .rodata.*) . = ALIGN(4); __data_stored = .; } :text
  .data DATA : AT(__data_stored) { __data_start = .; *(.data .data.*) . = ALIGN(4); __data_end = .; } :data
  .bss : AT(ADDR(.bss)) {
    __bss_start = .; *(.bss .bss.* .sbss .sbss.* COMMON) __bss_end = .;
    . = ALIGN(16) + 0x1000; __stack_top = .;
  } :bss
  /DISCARD/ : { *(.eh_frame .comment) }
}
