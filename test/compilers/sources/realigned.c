/* gcc describes a frame that is both realigned and of varying size with CFI expressions. */
extern long work(void *, void *);

long both(long n) { _Alignas(64) char line[64]; char varying[n]; return work(line, varying) + n; }
