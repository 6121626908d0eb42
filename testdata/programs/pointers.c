// Limits and call targets that pointers change or pick, by addresses that do not show their objects.
// The prefixes are those of loops.c. Each kernel is called with n = 0 and n = 1, and with several v.
#include <stdarg.h>

#define NOINLINE __attribute__((noinline))
#define KERNEL(name) NOINLINE unsigned name(int n, int v)
#define SPIN(limit) for (int i = 0; i < (int)(limit); i++) sink = i

typedef __UINTPTR_TYPE__ address;
struct box { int spare, *to; };
union either { float bits; int *pointer; };
struct job { int before, items[4], count; };

volatile unsigned sink;
int below[64] = {1}, level = 1, above[64] = {1};
unsigned char low[64] = {1}, delays[12] = {20, 30}, high[64] = {1};
address parked;
int *parked_pointer;
unsigned char pool[16] = {1}, shadow[16] = {1};

static void quick(void) {}
static void slow(void) { SPIN(20); }
#define FOUR_QUICK quick, quick, quick, quick
void (*const early[16])(void) = {FOUR_QUICK, FOUR_QUICK, FOUR_QUICK, FOUR_QUICK};
const int gap[2] = {5, 6};
void (*const handlers[2])(void) = {slow, slow};
const int other_gap[2] = {5, 6};
void (*const late[16])(void) = {FOUR_QUICK, FOUR_QUICK, FOUR_QUICK, FOUR_QUICK};

NOINLINE void set(int *place, int value) { *place = value; }
NOINLINE void set_third(int *place, int value) { place[2] = value; }
NOINLINE void set_at(int *place, int index, int value) { place[index] = value; }
NOINLINE void set_boxed(const struct box *box, int value) { *box->to = value; }
NOINLINE void set_by_value(struct box box, int value) { *box.to = value; }
NOINLINE void set_by_upper_half(unsigned long long wide, int value) { *(int *)(address)(wide >> 32) = value; }
NOINLINE void set_parked_box(struct box *box, int value) { box->to = parked_pointer; set_boxed(box, value); }
NOINLINE void spin_after_parked_box(struct box *box, int value) { level = 1; set_parked_box(box, value); SPIN(level); }
NOINLINE void set_shadow(unsigned char *item, int index, int value) { shadow[item - pool + index] = value; }
NOINLINE void set_by_float(float bits, int value) { *(union either){.bits = bits}.pointer = value; }
NOINLINE void set_by_cookie(void *cookie, int value) { ((unsigned char *)&level)[(address)cookie] = value; }
NOINLINE void set_parked(int value) { *(int *)(parked + 64) = value; }
NOINLINE void set_by_integer(address base, int wide, int value) { *(int *)(base + 4 * (wide > 1)) = value; }
NOINLINE void set_by_word_number(address words, int value) { *(int *)(4 * words) = value; }
NOINLINE void set_register(int number, int value) { ((unsigned char *)&level)[number - 16] = value; }
NOINLINE void fill(int *first, int count, int value) { while (count--) *first++ = value; }
NOINLINE void fill_back(int *end, int count, int value) { while (count--) *--end = value; }
NOINLINE void call_early(int which) { early[which & 1](); }
NOINLINE int *either(int *a, int *b, int which) { return which ? b : a; }
NOINLINE int first_of(const int *items) { return items[0]; }
NOINLINE void spin_on(const struct job *job) { SPIN(job->count); }
NOINLINE void clear_items(struct job *job) { for (int i = 0; i < 4; i++) job->items[i] = sink; }
NOINLINE int set_and_spin(int *out, const int *count, int value) { *out = value; SPIN(*count); return *count; }
NOINLINE void set_last(int skipped, int value, ...) {
    va_list list;
    va_start(list, value);
    while (skipped--) va_arg(list, int);
    *va_arg(list, int *) = value;
    va_end(list);
}

KERNEL(exact_count_beside_a_filled_array) { int items[4], count = v; fill(items, 4, 7); SPIN(count); return items[3]; }
KERNEL(exact_count_beside_a_masked_index) { int items[4] = {n, n, n, n}, count = v; items[n & 3] = 9; SPIN(count); return first_of(items); }
KERNEL(exact_count_that_is_only_read) { int count = v; sink = first_of(&count); SPIN(count); return 0; }
KERNEL(exact_global_beside_a_masked_index) { level = v; below[n & 63] = 9; SPIN(level); return 0; }
KERNEL(bounded_field_beside_an_array) { struct job job; job.count = v; clear_items(&job); spin_on(&job); return 0; }
KERNEL(bounded_masked_handler) { early[n & 15](); return 0; }

KERNEL(sound_offset_store) { level = 1; set_register(16, v); SPIN(level); return below[n] + above[n]; }
KERNEL(sound_offset_store_in_place) { level = 1; (&level)[v / 1000 + n / 2] = v; SPIN(level); return 0; }
KERNEL(sound_offset_load) { int digit = '0' + n; __asm__("" : "+r"(digit)); SPIN(delays[digit - '0']); return low[n] + high[n]; }
KERNEL(sound_offset_handler) { int code = 10 + n; __asm__("" : "+r"(code)); handlers[code - 10](); return 0; }
KERNEL(sound_end_of_a_global) { level = 1; fill_back(&level + 1, 1, v); SPIN(level); return 0; }
KERNEL(sound_end_of_a_local) { int count = 1; fill_back(&count + 1, 1, v); SPIN(count); return 0; }
KERNEL(sound_negative_index) { int count = 1; set_at(&count + 1, n / 2 - 1, v); SPIN(count); return 0; }
KERNEL(sound_masked_byte) { unsigned count = 0; ((unsigned char *)&count)[n / 2 & 3] = v; SPIN(count); return 0; }
KERNEL(sound_unmasked_byte) { unsigned count = 0; ((unsigned char *)&count)[n / 2] = v; SPIN(count); return 0; }
KERNEL(sound_skipped_first_passes) {
    int items[2] = {1, 1};
    for (int i = 0; i < 6 + n; i++) if (i >= 5) items[i - 5] = v;
    SPIN(items[0]);
    return 0;
}
KERNEL(sound_global_as_an_integer) { level = 1; set_by_integer((address)&level, n, v); SPIN(level); return 0; }
KERNEL(sound_local_as_an_integer) { int count = 1; set_by_integer((address)&count, n, v); SPIN(count); return 0; }
KERNEL(sound_biased_integer) { int count = 1; parked = (address)&count - 64; set_parked(v); SPIN(count); return 0; }
KERNEL(sound_shifted_integer) { int count = 1; set_by_word_number((address)&count / 4, v); SPIN(count); return 0; }
KERNEL(sound_variadic_in_a_register) { int count = 1; set_last(0, v, &count); SPIN(count); return 0; }
KERNEL(sound_variadic_on_the_stack) { int count = 1; set_last(8, v, 0, 0, 0, 0, 0, 0, 0, 0, &count); SPIN(count); return 0; }
KERNEL(sound_returned_pointer) { int a = 1, b = 1; *either(&a, &b, n) = v; SPIN(a + b); return 0; }
KERNEL(sound_boxed_pointer) { int count = 1; struct box box = {0, &count}; set_boxed(&box, v); SPIN(count); return 0; }
KERNEL(sound_box_by_value) { int count = 1; set_by_value((struct box){n, &count}, v); SPIN(count); return 0; }
KERNEL(sound_upper_half) { int count = 1; set_by_upper_half((unsigned long long)(address)&count << 32, v); SPIN(count); return 0; }
KERNEL(sound_copied_pointer) { struct box box; parked_pointer = &level; spin_after_parked_box(&box, v); return 0; }
KERNEL(sound_masked_address) { level = 1; set((int *)((address)&level & -(address)(v < 99)), v); SPIN(level); return 0; }
KERNEL(sound_parallel_array) { shadow[0] = 1; set_shadow(pool, n / 2, v); SPIN(shadow[0]); return 0; }
KERNEL(sound_index_as_a_pointer) { level = 1; set_by_cookie(0, v); SPIN(level); return 0; }
KERNEL(sound_address_as_a_float) { int count = 1; set_by_float((union either){.pointer = &count}.bits, v); SPIN(count); return 0; }
KERNEL(sound_handler_in_tail_position) { call_early(n); return 0; }
KERNEL(sound_shared_slot) {
    if (n) {
        int scalar;
        set(&scalar, v);
        sink = scalar;
    } else {
        int *literal = (int[]){1, 2, 3, 4};
        set_third(literal, v);
        SPIN(literal[2]);
    }
    return 0;
}
KERNEL(sound_overlapping_call) { int count = 100; set_and_spin(&count, &count, v); return 0; }
KERNEL(sound_result_of_an_overlapping_call) { int count = 100, left = set_and_spin(&count, &count, v); SPIN(left); return 0; }
