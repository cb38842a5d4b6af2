/* The top of the stack shares a page with the data, so that a running VM keeps few pages dirty. */
ENTRY(_start)
PHDRS { text PT_LOAD FLAGS(5); data PT_LOAD FLAGS(6); }
SECTIONS {
  . = 0;
  .text : { KEEP(*(.vectors)) *(.text .text.*) } :text
  .rodata : { *(.rodata .rodata.* .sdata2 .sdata2.*) } :text
  . = ALIGN(0x1000);
  .bss : {
    . += 0x1800;
    stack_top = .;
    *(.sbss .bss COMMON)
    . = ALIGN(0x1000);
    *(.bss.bulk)
  } :data
  .data : { *(.data .data.* .sdata .sdata.*) } :data
  /DISCARD/ : { *(.eh_frame .comment) }
}
