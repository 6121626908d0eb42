int first_at_least(const int *sorted, int n, int wanted) {
    int from = 0;
    while (from < n) {
        int middle = from + (n - from) / 2;
        if (sorted[middle] < wanted)
            from = middle + 1;
        else
            n = middle;
    }
    return from;
}
