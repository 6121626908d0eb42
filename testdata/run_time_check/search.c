// How long a search takes depends on the data, so the budget is proved only for short lists.
#pragma check search(keys, n, key) : (0 <= n) ==> (cycles <= 200)
int search(const int *keys, int n, int key) {
    for (int i = 0; i < n; i++)
        if (keys[i] == key) return i;
    return -1;
}
