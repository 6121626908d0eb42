/* What the generated programs and their callers share. */
typedef __UINTPTR_TYPE__ address;
typedef unsigned short __attribute__((may_alias)) aliasing_half;
#define NOINLINE __attribute__((noinline))
#ifdef __clang__
#define KEPT __attribute__((used))
#else
#define KEPT __attribute__((used, externally_visible))
#endif
KEPT volatile int sink;

/* The toolchain for RV32 has no C library. */
#ifdef __riscv
KEPT void *memcpy(void *to, const void *from, __SIZE_TYPE__ size) {
    for (__SIZE_TYPE__ i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
    return to;
}
KEPT void *memmove(void *to, const void *from, __SIZE_TYPE__ size) {
    if ((address)to <= (address)from)
        for (__SIZE_TYPE__ i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
    else
        while (size--) ((char *)to)[size] = ((const char *)from)[size];
    return to;
}
KEPT void *memset(void *to, int byte, __SIZE_TYPE__ size) {
    for (__SIZE_TYPE__ i = 0; i < size; i++) ((char *)to)[i] = (char)byte;
    return to;
}
#endif
