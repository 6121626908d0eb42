/* Declarations only: a call has no bound until a `trust` assertion supplies one. */
#ifndef JOULEBOUND_PRINT_H
#define JOULEBOUND_PRINT_H

#define __PRINT(name, type) int print##name(type value); int print##name##ln(type value);

__PRINT(char, char)
__PRINT(str, const char *)
__PRINT(int, int)
__PRINT(uint, unsigned)
__PRINT(hex, unsigned)
__PRINT(llong, long long)
__PRINT(ullong, unsigned long long)
__PRINT(llonghex, unsigned long long)

#endif
