/* The bit functions of XC, each one XS1 instruction. */
#ifndef JOULEBOUND_XCLIB_H
#define JOULEBOUND_XCLIB_H

#define __XCLIB_BUILTIN(type, name)                                                 \
    static __inline__ __attribute__((always_inline, nodebug)) type name(unsigned __x) { \
        __asm__(#name " %0, %1" : "=r"(__x) : "r"(__x));                            \
        return (type)__x;                                                           \
    }

__XCLIB_BUILTIN(int, clz)
__XCLIB_BUILTIN(unsigned, bitrev)
__XCLIB_BUILTIN(unsigned, byterev)

#endif
