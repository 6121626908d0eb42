int count_spaces(const char *text) {
    int spaces = 0;
    for (; *text; text++)
        spaces += *text == ' ';
    return spaces;
}
