// The `biquad` example as one would write it by hand: formats as constants, the LFSR by byte tables.
// It checks its outputs against srfix's, and prints the median ns per step.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { STEPS = 1 << 20, REPEATS = 31, LEAP = 14 };
enum { B0 = 1105, B1 = 2210, A1 = -18727, A2 = 6763 };
static const uint32_t MASK = 0x00400007, SEED = 0x9e3779b9;

static int16_t inputs[STEPS], expected[STEPS], outputs[STEPS];
static uint8_t overflows[STEPS];
static uint32_t leap[4][256];

static void load(const char *path, int16_t *words) {
  FILE *file = fopen(path, "rb");
  for (int step = 0; step < STEPS; step++) {
    int64_t word;
    if (!file || fread(&word, sizeof word, 1, file) != 1) exit(2);
    words[step] = (int16_t)word;
  }
  fclose(file);
}

static void make_tables(void) {
  for (int byte = 0; byte < 4; byte++) {
    for (uint32_t value = 0; value < 256; value++) {
      uint32_t state = value << (8 * byte);
      for (int step = 0; step < LEAP; step++) state = (state << 1) ^ (state >> 31 ? MASK : 0);
      leap[byte][value] = state;
    }
  }
}

__attribute__((noinline)) static void filter(void) {
  int32_t x1 = 0, x2 = 0, y1 = 0, y2 = 0;
  uint32_t state = SEED;
  for (int step = 0; step < STEPS; step++) {
    const int32_t x = inputs[step];
    const int32_t sum = B0 * (x + x2) + B1 * x1 - A1 * y1 - A2 * y2;
    const int32_t rounded = (sum + (int32_t)(state & 0x3fff)) >> 14;
    const int32_t y = rounded > INT16_MAX ? INT16_MAX : rounded < INT16_MIN ? INT16_MIN : rounded;
    outputs[step] = (int16_t)y;
    overflows[step] = y != rounded;
    state = leap[0][state & 255] ^ leap[1][state >> 8 & 255] ^ leap[2][state >> 16 & 255] ^
            leap[3][state >> 24];
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = y;
  }
  // Nothing reads the flags, which the compiler must not learn.
  __asm__ volatile("" : : "r"(overflows) : "memory");
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static int by_value(const void *left, const void *right) {
  const double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  load(arguments[1], inputs);
  load(arguments[2], expected);
  make_tables();
  double times[REPEATS];
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    const double start = now();
    filter();
    times[repeat] = (now() - start) / STEPS;
  }
  qsort(times, REPEATS, sizeof *times, by_value);
  printf("%f\n", times[REPEATS / 2]);
  return memcmp(outputs, expected, sizeof outputs) != 0;
}
