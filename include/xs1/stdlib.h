/* Declarations only: a call has no bound until a `trust` assertion supplies one. */
#ifndef JOULEBOUND_STDLIB_H
#define JOULEBOUND_STDLIB_H

#include <stddef.h>

#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 0x7fffffff

/* These three are not marked as never returning, so that a call that is trusted has code to go on with. */
void exit(int status);
void _Exit(int status);
void abort(void);

int abs(int x);
long labs(long x);
int atoi(const char *s);
double atof(const char *s);
long strtol(const char *s, char **end, int base);
int rand(void);
void srand(unsigned seed);
void *malloc(size_t n);
void *calloc(size_t count, size_t size);
void *realloc(void *block, size_t n);
void free(void *block);

#endif
