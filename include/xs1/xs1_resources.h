/* The part of <xs1.h> for ports, timers and channels. The numbers are those of the AXE simulator. */
#ifndef JOULEBOUND_XS1_RESOURCES_H
#define JOULEBOUND_XS1_RESOURCES_H

#define XS1_TIMER_MHZ 100
#define XS1_TIMER_KHZ 100000
#define XS1_TIMER_HZ 100000000

#define XS1_CT_END 1
#define XS1_CT_PAUSE 2
#define XS1_CT_ACK 3
#define XS1_CT_NACK 4

#define XS1_RES_TYPE_PORT 0
#define XS1_RES_TYPE_TIMER 1
#define XS1_RES_TYPE_CHANEND 2
#define XS1_RES_TYPE_SYNC 3
#define XS1_RES_TYPE_THREAD 4
#define XS1_RES_TYPE_LOCK 5
#define XS1_RES_TYPE_CLKBLK 6

#define XS1_SETC_INUSE_OFF 0x0
#define XS1_SETC_INUSE_ON 0x8
#define XS1_SETC_COND_FULL 0x1
#define XS1_SETC_COND_AFTER 0x9
#define XS1_SETC_COND_EQ 0x11
#define XS1_SETC_COND_NEQ 0x19
#define XS1_SETC_RUN_STOPR 0x7
#define XS1_SETC_RUN_STARTR 0xf
#define XS1_SETC_RUN_CLRBUF 0x17

#ifdef __XC__

#define __XS1_READ(type, name, instruction)                                             \
    __XS1_BUILTIN type name(unsigned __resource) {                                      \
        unsigned __value;                                                               \
        __asm__ volatile(instruction " %0, res[%1]" : "=r"(__value) : "r"(__resource)); \
        return (type)__value;                                                           \
    }
#define __XS1_WRITE(name, instruction)                                                \
    __XS1_BUILTIN void name(unsigned __resource, unsigned __value) {                  \
        __asm__ volatile(instruction " res[%0], %1" : : "r"(__resource), "r"(__value)); \
    }
#define __XS1_CONTROL(name, instruction) \
    __XS1_BUILTIN void name(unsigned __resource) { __asm__ volatile(instruction : : "r"(__resource)); }

__XS1_READ(unsigned, inuint, "in")
__XS1_READ(unsigned char, inuchar, "int")
__XS1_READ(unsigned char, inct, "inct")
__XS1_READ(unsigned char, sinct, "inct")
__XS1_READ(int, testct, "testct")
__XS1_READ(int, stestct, "testct")
__XS1_READ(int, testwct, "testwct")
__XS1_READ(int, stestwct, "testwct")
__XS1_READ(unsigned, peek, "peek")
__XS1_READ(unsigned, endin, "endin")

__XS1_WRITE(outuint, "out")
__XS1_WRITE(outuchar, "outt")
__XS1_WRITE(outct, "outct")
__XS1_WRITE(soutct, "outct")
__XS1_WRITE(chkct, "chkct")
__XS1_WRITE(schkct, "chkct")
__XS1_WRITE(set_port_shift_count, "setpsc")

__XS1_CONTROL(sync, "syncr res[%0]")
__XS1_CONTROL(clearbuf, "setc res[%0], 0x17")
__XS1_CONTROL(start_clock, "setc res[%0], 0xf")
__XS1_CONTROL(stop_clock, "setc res[%0], 0x7")
__XS1_CONTROL(set_port_use_on, "setc res[%0], 0x8")
__XS1_CONTROL(set_port_use_off, "setc res[%0], 0x0")

__XS1_BUILTIN unsigned partin(unsigned __port, unsigned __bits) {
    set_port_shift_count(__port, __bits);
    return inuint(__port);
}

__XS1_BUILTIN void partout(unsigned __port, unsigned __bits, unsigned __value) {
    set_port_shift_count(__port, __bits);
    outuint(__port, __value);
}

/* Functions of XMOS's library: a call has no bound until a `trust` assertion supplies one. */
void configure_clock_rate(clock c, unsigned a, unsigned b);
void configure_clock_ref(clock c, unsigned char divide);
void configure_clock_src(clock c, port p);
void configure_in_port(port p, const clock c);
void configure_out_port(port p, const clock c, unsigned initial);
void configure_port_clock_output(port p, const clock c);
void delay_ticks(unsigned ticks);
void delay_microseconds(unsigned n);
void delay_milliseconds(unsigned n);
void delay_seconds(unsigned n);

#endif

#endif
