// Runs a Verilated design with no testbench around it, checks its first output against srfix's,
// and prints the median ns per step. OUTPUT names that port, and INPUT the input, if there is one.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <vector>

#include "Vtop.h"

static std::vector<int16_t> load(const char* path) {
  std::ifstream file(path, std::ios::binary);
  std::vector<int16_t> words;
  for (int64_t word; file.read(reinterpret_cast<char*>(&word), sizeof word);) words.push_back(word);
  return words;
}

static void tick(Vtop& top) {
  top.clk = 0;
  top.eval();
  top.clk = 1;
  top.eval();
}

int main(int, char** argv) {
  const auto inputs = load(argv[1]), expected = load(argv[2]);
  std::vector<int16_t> outputs(inputs.size());
  std::vector<double> times;
  Vtop top;
  top.in_valid = 1;
  while (times.size() * inputs.size() < 7 << 20) {
    top.rst = 1;
    tick(top);
    top.rst = 0;
    const auto start = std::chrono::steady_clock::now();
    for (size_t step = 0; step < inputs.size(); step++) {
#ifdef INPUT
      top.INPUT = inputs[step];
#endif
      tick(top);
      outputs[step] = top.OUTPUT;
    }
    const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    times.push_back(taken.count() / inputs.size());
  }
  std::sort(times.begin(), times.end());
  std::printf("%f\n", times[times.size() / 2]);
  return outputs == expected ? 0 : 1;
}
