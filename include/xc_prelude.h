# 1 "<joulebound>/xc_prelude.h" 3
/* Stands before every XC file, after the preprocessor has run. */

/* A resource is a word. As enumerations, the kinds can be told apart. */
typedef enum : unsigned { __xc_no_port } __xc_port;
typedef enum : unsigned { __xc_no_timer } __xc_timer;
typedef enum : unsigned { __xc_no_chanend } __xc_chanend;
typedef enum : unsigned { __xc_no_streaming } __xc_streaming;
typedef unsigned __xc_interface;

/* A local timer is taken from the hardware, and given back at the end of its scope. */
static __inline__ __attribute__((always_inline, nodebug)) __xc_timer __xc_take_timer(void) {
    __xc_timer __timer;
    __asm__ volatile("getr %0, 1" : "=r"(__timer));
    return __timer;
}

static __inline__ __attribute__((always_inline, nodebug)) void __xc_free_timer(__xc_timer *__timer) {
    __asm__ volatile("freer res[%0]" : : "r"(*__timer));
}
