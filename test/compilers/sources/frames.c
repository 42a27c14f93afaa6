/* Frames of every shape. It includes no header, so that any target can compile it. */
extern long long work(void *, long long);
extern double measure(double);
extern void abort(void) __attribute__((noreturn));
extern void give_up(const char *) __attribute__((noreturn));
extern void complain(long long) __attribute__((cold));
typedef float wide __attribute__((vector_size(64)));
typedef long long (*handler)(void *, long long);

#define SHAPES(N, SIZE) \
  long long allocate##N(int n) { char *p = __builtin_alloca(n + N); return work(p, n) + p[N]; } \
  long long in_loop##N(int n) { long long t = 0; for (int i = 1; i < n; i++) { char v[i * N]; t += work(v, i); } return t; } \
  long long grows##N(int n) { long long t = 0; while (n--) t += work(__builtin_alloca(16 * N), t); return t; } \
  long long paged##N(int n) { char page[SIZE]; page[n] = 1; return work(page, n) + page[N]; } \
  long long aligned##N(int n) { _Alignas(64) char line[64 * N]; return work(line, n) + line[1]; } \
  float vectors##N(wide *a, wide *b) { wide c = *a * *b; work(&c, N); return (c + *a)[N]; } \
  double floats##N(double a, double b, double c) { double d = measure(a) * b; return measure(d) + a * b + c * d * N; } \
  long long varying##N(int n, ...) { \
    __builtin_va_list list; long long t = N; __builtin_va_start(list, n); \
    while (n--) t += work(0, __builtin_va_arg(list, long long)); \
    __builtin_va_end(list); return t; } \
  long long choose##N(int n, long long x) { \
    switch (n) { case 0: return work(0, x) + N; case 1: return x * 7; case 2: x += work(&x, 2); case 3: return work(0, x ^ N); \
      case 4: complain(x); return 4; case 5: return x >> N; case 6: abort(); case 7: return -x; default: return 0; } } \
  int leaf_table##N(int n, int x) { switch (n) { case 0: return x + N; case 1: return x * x; case 2: return x / 3; case 3: return ~x; case 4: return x << N; case 5: return x % 7; } return 0; } \
  long long threaded##N(const unsigned char *code) { \
    static const void *const ops[] = {&&add, &&call, &&stop}; long long t = 0; goto *ops[*code++]; \
    add: t += N; goto *ops[*code++]; call: t = work(0, t); goto *ops[*code++]; stop: return t; } \
  long long tail##N(long long x) { return work(0, work(0, x) + x + N); } \
  long long tail_indirect##N(handler h, long long x) { return h(0, work(0, x) + N); } \
  long long fails##N(long long x) { if (work(0, x) < 0) give_up("no"); if (x == N) abort(); return work(0, x) + x; } \
  long long rarely##N(long long x) { long long y = work(0, x); if (y == N) { complain(x); y += work(0, y); complain(y); } return y + work(0, x); } \
  long long many##N(long long a, long long b, long long c, long long d, long long e, long long f) { \
    for (int i = 0; i < N * 9; i++) { a += work(0, b); b ^= work(0, c); c -= work(0, d); d *= work(0, e); e |= work(0, f); f += a; } \
    return a + b + c + d + e + f; } \
  static __attribute__((noinline)) long long helper##N(long long x) { return x * x + N; } \
  long long uses_helper##N(long long x, long long y) { return helper##N(x) + helper##N(y) + x; } \
  long long recursive##N(long long x) { return x < 2 ? N : recursive##N(x - 1) + recursive##N(x - 2); } \
  void clears##N(void) { long long block[40 * N] = {0}; work(block, 0); } \
  long double extended##N(long double x) { return x * measure(x) + N; }

SHAPES(1, 4000)
SHAPES(2, 5000)
SHAPES(3, 70000)
SHAPES(5, 600000)
