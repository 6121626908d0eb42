int memcmp(const void *a, const void *b, unsigned n) {
    for (unsigned i = 0; i < n; i++) {
        int difference = ((const unsigned char *)a)[i] - ((const unsigned char *)b)[i];
        if (difference)
            return difference;
    }
    return 0;
}
