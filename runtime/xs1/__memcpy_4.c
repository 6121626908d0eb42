/* What compilers call where both addresses are aligned to words. */
void *__memcpy_4(void *to, const void *from, unsigned n) {
    typedef unsigned __attribute__((may_alias)) word;
    for (unsigned i = 0; i < n / 4; i++)
        ((word *)to)[i] = ((const word *)from)[i];
    if (n & 2) {
        ((char *)to)[n & ~3u] = ((const char *)from)[n & ~3u];
        ((char *)to)[(n & ~3u) + 1] = ((const char *)from)[(n & ~3u) + 1];
    }
    if (n & 1)
        ((char *)to)[n - 1] = ((const char *)from)[n - 1];
    return to;
}
