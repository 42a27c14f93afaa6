// Landing pads and cold parts, with the standard library for bulk.
#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <regex>
#include <sstream>
#include <stdexcept>
#include <unordered_map>

extern int work(void *, int);

std::map<std::string, int> count(const std::string &text, const std::string &pattern) {
  std::map<std::string, int> found;
  try {
    std::regex words(pattern);
    for (std::sregex_iterator at(text.begin(), text.end(), words), end; at != end; ++at) found[at->str()]++;
  } catch (const std::regex_error &error) {
    throw std::invalid_argument(error.what());
  } catch (...) {
    found.clear();
  }
  return found;
}

std::wstring rewrite(const std::wstring &text) { return std::regex_replace(text, std::wregex(L"(a+)b"), L"$1"); }

int guarded(int n, const std::function<int(int)> &next) {
  auto owner = std::make_shared<std::unordered_map<int, std::string>>();
  for (int i = 1; i < n; i++) {
    char scratch[i];
    try {
      (*owner)[work(scratch, i)] = std::to_string(next(i));
    } catch (int code) {
      work(__builtin_alloca(code), code);
    }
  }
  return owner->size();
}

std::string sorted(std::vector<double> values) {
  std::stable_sort(values.begin(), values.end());
  std::ostringstream out;
  for (double value : values) out << value * values.at(0);
  return out.str();
}
