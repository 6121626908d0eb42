// The vector table, and the code that runs before main.
#include <stdint.h>

extern uint32_t _data_image[], _data_start[], _data_end[], _bss_start[], _bss_end[], _stack_top[];
int main(void);

void reset(void) {
    const uint32_t *from = _data_image;
    for (volatile uint32_t *to = _data_start; to < _data_end;) *to++ = *from++;
    for (volatile uint32_t *to = _bss_start; to < _bss_end;) *to++ = 0;
    main();
}

static void halt(void) {
    for (;;) {}
}

static void wake(void) {}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {_stack_top, {reset, halt, halt, [14] = wake}};
