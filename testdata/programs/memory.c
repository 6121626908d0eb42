// Loops that a field, a global or a string limits. The prefixes are those of loops.c.
#define NOINLINE __attribute__((noinline))
#define KERNEL(name) NOINLINE unsigned name(struct queue *s, char *text, int n)

struct queue { int count, spare; };

volatile unsigned sink;
volatile int level = 2;
int channels;

NOINLINE void drain(const struct queue *s) { for (int i = 0; i < s->count; i++) sink = i; }
NOINLINE void scan(void) { for (int i = 0; i < channels; i++) sink = i; }
NOINLINE void spell(const char *text) { while (*text) sink = *text++; }
NOINLINE void set(int *place, int value) { *place = value; }
NOINLINE void grow(int *limit, int *other) { for (int i = 0; i < *limit; i++) if (*other < 12) ++*other; }
NOINLINE int doubled(int n) { return 2 * n + 1; }
int *remembered;
NOINLINE void poke(void) { *remembered = 11; }

KERNEL(exact_field) { for (int i = 0; i < s->count; i++) sink = i; return 0; }
KERNEL(exact_field_in_a_callee) { drain(s); return 0; }
KERNEL(exact_field_beside_a_store) { for (int i = 0; i < s->count; i++) sink = s->spare++; return 0; }
KERNEL(exact_field_set_first) { s->count = n; drain(s); return 0; }
KERNEL(exact_local_structure) { struct queue own = {n, 0}; drain(&own); return 0; }
KERNEL(exact_global) { scan(); return 0; }
KERNEL(exact_global_set_first) { channels = n + 2; scan(); return 0; }
KERNEL(exact_result) { for (int i = doubled(n); i > 0; i--) sink = i; return 0; }
KERNEL(exact_literal) { spell("seven.."); return 0; }

KERNEL(bounded_string) { spell(text); return 0; }
KERNEL(bounded_search) { for (int i = 0; text[i]; i++) if (text[i] == 'g') return i; return 0; }
KERNEL(bounded_by_bits) { for (unsigned x = s->spare; x; x >>= 1) sink = x; return 0; }
KERNEL(bounded_by_set_bits) { for (unsigned x = s->spare; x; x &= x - 1) sink = x; return 0; }

KERNEL(sound_field_set_by_a_callee) { set(&s->count, 14); drain(s); return 0; }
KERNEL(sound_global_set_by_a_callee) { set(&channels, 14); scan(); return 0; }
KERNEL(sound_overlapping_arguments) { grow(&s->count, &s->count); return 0; }
KERNEL(sound_overlapping_global) { grow(&channels, &channels); return 0; }
KERNEL(sound_remembered_pointer) { remembered = &s->count; poke(); drain(s); return 0; }
KERNEL(sound_remembered_local) { struct queue own = {n, 0}; remembered = &own.count; poke(); drain(&own); return 0; }
KERNEL(sound_indexed_store) { ((int *)s)[(n - 1) & 1] = 13; drain(s); return 0; }
KERNEL(sound_one_byte_of_a_field) { *(char *)s = 17; drain(s); return 0; }
KERNEL(sound_next_field) { drain((struct queue *)&s->spare); return 0; }
KERNEL(sound_volatile) { for (int i = 0; i < level; i++) if (i < n) level++; return 0; }
KERNEL(sound_shortened_string) { if (*text) text[1] = 0; spell(text); return 0; }
KERNEL(sound_rest_of_a_string) { if (*text) spell(text + 1); return 0; }
KERNEL(sound_escapes_on_a_later_pass) {
    int left = n;
    for (int i = 0; i < left; i++) if (i == 1) set(&left, 12);
    return 0;
}
KERNEL(sound_leading_zeros) {
    for (unsigned char i = __builtin_clz(n) - __builtin_clz(s->spare); i != 0; i--) sink = i;
    return 0;
}
KERNEL(sound_leading_zeros_in_order) {
    if (n <= 40) for (int i = __builtin_clz(n) - __builtin_clz(40); i != 0; i--) sink = i;
    return 0;
}
