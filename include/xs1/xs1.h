/* The built-ins of XC. Those for arithmetic are one XS1 instruction each. */
#ifndef JOULEBOUND_XS1_H
#define JOULEBOUND_XS1_H

/* Without debug information of its own, the instruction belongs to the caller's line. */
#define __XS1_BUILTIN static __inline__ __attribute__((always_inline, nodebug))

#include <xs1_resources.h>

#ifndef __ASSEMBLER__

/* XC's `{high, low}`, in the form that multiple results are lowered to. */
struct __xs1_unsigned_pair { unsigned _0, _1; char __count[0][2]; };
struct __xs1_signed_pair { int _0; unsigned _1; char __count[0][2]; };

/* a*b + (high:low), unsigned */
__XS1_BUILTIN struct __xs1_unsigned_pair mac(unsigned __a, unsigned __b, unsigned __high, unsigned __low) {
    __asm__("maccu %0, %1, %2, %3" : "+r"(__high), "+r"(__low) : "r"(__a), "r"(__b));
    return (struct __xs1_unsigned_pair){__high, __low};
}

/* a*b + (high:low), signed */
__XS1_BUILTIN struct __xs1_signed_pair macs(int __a, int __b, int __high, unsigned __low) {
    __asm__("maccs %0, %1, %2, %3" : "+r"(__high), "+r"(__low) : "r"(__a), "r"(__b));
    return (struct __xs1_signed_pair){__high, __low};
}

/* a*b + c + d, unsigned */
__XS1_BUILTIN struct __xs1_unsigned_pair lmul(unsigned __a, unsigned __b, unsigned __c, unsigned __d) {
    __asm__("lmul %0, %1, %2, %3, %4, %5" : "=r"(__a), "=r"(__b) : "r"(__a), "r"(__b), "r"(__c), "r"(__d));
    return (struct __xs1_unsigned_pair){__a, __b};
}

__XS1_BUILTIN int sext(unsigned __value, unsigned __bits) {
    __asm__("sext %0, %1" : "+r"(__value) : "r"(__bits));
    return (int)__value;
}

__XS1_BUILTIN unsigned zext(unsigned __value, unsigned __bits) {
    __asm__("zext %0, %1" : "+r"(__value) : "r"(__bits));
    return __value;
}

__XS1_BUILTIN void __xs1_crc32(unsigned *__checksum, unsigned __data, unsigned __polynomial) {
    __asm__("crc32 %0, %1, %2" : "+r"(*__checksum) : "r"(__data), "r"(__polynomial));
}

/* Changes `checksum`, which is a reference in XC. */
#define crc32(checksum, data, polynomial) __xs1_crc32((unsigned *)&(checksum), data, polynomial)

#endif
#endif
