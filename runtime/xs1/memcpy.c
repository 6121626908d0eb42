void *memcpy(void *to, const void *from, unsigned n) {
    for (unsigned i = 0; i < n; i++)
        ((char *)to)[i] = ((const char *)from)[i];
    return to;
}
