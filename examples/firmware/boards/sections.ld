/* The layout for all boards. Each board's link.ld names its FLASH and RAM. */
SECTIONS {
    .text : { KEEP(*(.boot)) *(.text*) } > FLASH
    .rodata : { *(.rodata* .srodata*) . = ALIGN(8); } > FLASH

    /* The stack comes first, so that it cannot overflow into data. */
    .stack (NOLOAD) : { stack_bottom = .; . += 8K; stack_top = .; } > RAM
    .data : ALIGN(8) { data_start = .; *(.data* .sdata* .got*) . = ALIGN(8); data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss* .sbss*) . = ALIGN(8); bss_end = .; } > RAM
    data_image = LOADADDR(.data);

    /DISCARD/ : { *(.ARM.exidx* .eh_frame* .note*) }
}
