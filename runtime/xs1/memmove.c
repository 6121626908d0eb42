void *memmove(void *to, const void *from, unsigned n) {
    if (to < from)
        for (unsigned i = 0; i < n; i++)
            ((char *)to)[i] = ((const char *)from)[i];
    else
        while (n--)
            ((char *)to)[n] = ((const char *)from)[n];
    return to;
}
