// A little of everything that a reader of binaries meets: a table of cases, a landing pad, a large and a varying frame.
extern "C" void work(long, void *);
struct Guard {
  ~Guard();
};

extern "C" long choose(long which, long size) {
  char buffer[5000];
  Guard guard;
  switch (which) {
  case 0: work(3, buffer); break;
  case 1: work(size, __builtin_alloca(size)); break;
  case 2: work(9, &guard); work(1, 0); break;
  case 3: return size * 7;
  case 4: work(size, buffer + 4); return 2;
  }
  return size;
}

extern "C" long leaf(long a) { return a + 1; }
