void selection_sort(int *values, int n) {
    for (int i = 0; i + 1 < n; i++) {
        int least = i;
        for (int j = i + 1; j < n; j++)
            if (values[j] < values[least])
                least = j;
        int moved = values[i];
        values[i] = values[least];
        values[least] = moved;
    }
}
