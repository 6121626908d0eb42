/* Declarations only: a call has no bound until a `trust` assertion supplies one. */
#ifndef JOULEBOUND_STDIO_H
#define JOULEBOUND_STDIO_H

#include <stdarg.h>
#include <stddef.h>

#define EOF (-1)
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

typedef struct __file FILE;
extern FILE *stdin, *stdout, *stderr;

int printf(const char *format, ...);
int fprintf(FILE *file, const char *format, ...);
int sprintf(char *to, const char *format, ...);
int snprintf(char *to, size_t n, const char *format, ...);
int vprintf(const char *format, va_list arguments);
int scanf(const char *format, ...);
int fscanf(FILE *file, const char *format, ...);
int sscanf(const char *from, const char *format, ...);
int putchar(int c);
int puts(const char *s);
int getchar(void);
int fputc(int c, FILE *file);
int fputs(const char *s, FILE *file);
int fgetc(FILE *file);
int getc(FILE *file);
char *fgets(char *to, int n, FILE *file);
FILE *fopen(const char *path, const char *mode);
size_t fread(void *to, size_t size, size_t count, FILE *file);
size_t fwrite(const void *from, size_t size, size_t count, FILE *file);
int fseek(FILE *file, long offset, int whence);
int feof(FILE *file);
int fflush(FILE *file);
int fclose(FILE *file);

#endif
