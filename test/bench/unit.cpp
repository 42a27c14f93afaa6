// Enough different code that one translation unit comes to about 100,000 lines at -O2.
#include "../compilers/sources/library.cpp"

#include <deque>
#include <list>
#include <random>
#include <set>

template <class T> std::string digest(std::vector<T> values, unsigned seed) {
  std::shuffle(values.begin(), values.end(), std::mt19937(seed));
  std::deque<T> queue(values.begin(), values.end());
  queue.insert(queue.begin() + work(&queue, seed), values.begin(), values.end());
  std::sort(queue.begin(), queue.end());
  std::list<T> chain(queue.begin(), queue.end());
  chain.sort(std::greater<T>());
  std::unordered_map<T, std::set<int>> places;
  for (const T &value : chain) places[value].insert(work(&chain, places.size()));
  std::stable_sort(values.begin(), values.end());
  std::ostringstream out;
  for (const T &value : values) out << value << places.at(value).size();
  return out.str();
}

template std::string digest(std::vector<short>, unsigned);
template std::string digest(std::vector<int>, unsigned);
template std::string digest(std::vector<double>, unsigned);
template std::string digest(std::vector<std::string>, unsigned);
template std::string digest(std::vector<char>, unsigned);
template std::string digest(std::vector<float>, unsigned);
template std::string digest(std::vector<long long>, unsigned);
