void *memset(void *to, int byte, unsigned n) {
    for (unsigned i = 0; i < n; i++)
        ((char *)to)[i] = (char)byte;
    return to;
}
