unsigned char checksum(const unsigned char *bytes, unsigned count) {
    unsigned char state = 0;
    while (count--) {
        state ^= *bytes++;
        for (int bit = 0; bit < 8; bit++)
            state = state & 0x80 ? state << 1 ^ 0x31 : state << 1;
    }
    return state;
}
