// Exceptions with no header, for the Microsoft ABI too, where each catch block is a function of its own.
extern int work(void *, int);
struct Guard {
  int id;
  ~Guard() { work(this, id); }
};

template <int N> int nested(int x) {
  Guard outer{N};
  try {
    Guard inner{work(nullptr, x)};
    if (inner.id == N) throw x;
    return work(&inner, x);
  } catch (int code) {
    x += work(&outer, code);
  } catch (...) {
    throw;
  }
  return work(&outer, x) + N;
}

template int nested<1>(int);
template int nested<2>(int);
