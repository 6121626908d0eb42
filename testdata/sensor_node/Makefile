OPTIMIZE = -Os
CFLAGS = -mcpu=cortex-m0 -mthumb $(OPTIMIZE) -g -Wall -Wno-unknown-pragmas -ffunction-sections
SOURCES = sensor_node.c startup.c

sensor_node.elf: $(SOURCES) board.h stm32f051.ld Makefile
	arm-none-eabi-gcc $(CFLAGS) -nostartfiles -T stm32f051.ld -Wl,--gc-sections $(SOURCES) -o $@
