MEMORY {
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 64K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K
}

ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > FLASH
    .data : { _data_start = .; *(.data*) . = ALIGN(4); _data_end = .; } > RAM AT > FLASH
    .bss : { _bss_start = .; *(.bss*) . = ALIGN(4); _bss_end = .; } > RAM
    _data_image = LOADADDR(.data);
    _stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
