// Every function and every error, and a case's known answers. Usage: interface CASE_FOLDER,
// in a folder with arrays.toml.
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "srfix.h"

#define OK(call) assert((call) == SRFIX_OK)
#define FAILS(call, code, text) assert((call) == (code) && strstr(srfix_error(), text))

static FILE *table(const char *folder, const char *name) {
  char path[4096], header[100];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "r");
  assert(file && fgets(header, sizeof header, file));
  return file;
}

static void known_answers(const char *folder) {
  char path[4096];
  srfix_model *model;
  snprintf(path, sizeof path, "%s/design.toml", folder);
  OK(srfix_model_load(path, &model));
  for (int pass = 0; pass < 2; pass++) {
    FILE *inputs = table(folder, "input.csv"), *outputs = table(folder, "expected.csv");
    const char *names[] = {"p", "acc", "overflow"};
    int steps = 0;
    for (int64_t a, b, got, right; fscanf(inputs, "%" SCNd64 ",%" SCNd64, &a, &b) == 2; steps++) {
      OK(srfix_model_set_int(model, "a", a));
      OK(srfix_model_set_int(model, "b", b));
      OK(srfix_model_step(model));
      for (int i = 0; i < 3; i++) {
        OK(srfix_model_get_int(model, names[i], &got));
        assert(fscanf(outputs, "%" SCNd64 ",", &right) == 1 && got == right);
      }
    }
    assert(steps == 256);
    OK(srfix_model_reset(model));
    fclose(inputs);
    fclose(outputs);
  }
  srfix_model_free(model);
}

static void wide_words_and_errors(void) {
  srfix_model *model;
  uint32_t word[4], big[4] = {1, 0, 64, 0}, too_wide[4] = {0, 0, 0, 1};
  int64_t raw;
  FAILS(srfix_model_load("no such file", &model), SRFIX_BAD_DESIGN, "no such file");
  assert(!model);
  FAILS(srfix_model_parse("name = 'x'\nouputs = []", &model), SRFIX_BAD_DESIGN, "outputs");
  FAILS(srfix_model_parse("\xff", &model), SRFIX_BAD_ARGUMENT, "UTF-8");
  FAILS(srfix_model_parse("", NULL), SRFIX_BAD_ARGUMENT, "null");
  FAILS(srfix_model_step(NULL), SRFIX_BAD_ARGUMENT, "null");
  OK(srfix_model_parse("name = 'n'\noutputs = ['y']\ninputs.x = 'Q80.0'\n"
                       "registers.y = { next = '-x', format = 'Q80.0', init = -7 }", &model));
  OK(srfix_model_get_int(model, "y", &raw));
  assert(raw == -7);
  FAILS(srfix_model_step(model), SRFIX_BAD_PORT, "`x` has no value");
  FAILS(srfix_model_set(model, "z", big), SRFIX_BAD_PORT, "the inputs are: x");
  FAILS(srfix_model_set(model, "x", too_wide), SRFIX_OUT_OF_RANGE, "Q80.0");
  FAILS(srfix_model_set(model, "x", NULL), SRFIX_BAD_ARGUMENT, "null");
  // -(2^70 + 1), and back.
  OK(srfix_model_set(model, "x", big));
  OK(srfix_model_step(model));
  OK(srfix_model_get(model, "y", word));
  assert(word[0] == ~0u && word[1] == ~0u && word[2] == ~64u && word[3] == ~0u);
  FAILS(srfix_model_get_int(model, "y", &raw), SRFIX_OUT_OF_RANGE, "64 bits");
  OK(srfix_model_set(model, "x", word));
  OK(srfix_model_step(model));
  OK(srfix_model_get(model, "y", word));
  assert(!memcmp(word, big, sizeof big));
  srfix_model_free(model);
  srfix_model_free(NULL);
}

static int64_t output(const srfix_model *model, const char *port) {
  int64_t raw;
  OK(srfix_model_get_int(model, port, &raw));
  return raw;
}

static void arrays_settings_and_emit(void) {
  srfix_model *model;
  int64_t x[4] = {-3, 5, 100, -128}, bad[4] = {1, 1, 1, 128}, y[4];
  int length;
  FAILS(srfix_model_load_with("arrays.toml", "M=4", &model), SRFIX_BAD_DESIGN, "no parameter `M`");
  FAILS(srfix_model_load_with("arrays.toml", "N", &model), SRFIX_BAD_DESIGN, "has no `=`");
  FAILS(srfix_model_load_with("arrays.toml", NULL, &model), SRFIX_BAD_ARGUMENT, "null");
  OK(srfix_model_load_with("arrays.toml", "N=4; registers.steps.init = 10;", &model));
  OK(srfix_model_length(model, "x", &length));
  assert(length == 4);
  OK(srfix_model_length(model, "steps", &length));
  assert(length == 1);
  FAILS(srfix_model_length(model, "z", &length), SRFIX_BAD_PORT, "y[0] to y[3], steps, overflow, out_valid");
  FAILS(srfix_model_set_int(model, "x", 1), SRFIX_BAD_PORT, "such as `x[0]`");
  FAILS(srfix_model_set_array(model, "x", x, 3), SRFIX_BAD_PORT, "is 4, not 3");
  FAILS(srfix_model_set_array(model, "x", NULL, 4), SRFIX_BAD_ARGUMENT, "null");
  FAILS(srfix_model_get_array(model, "y", y, -1), SRFIX_BAD_PORT, "is 4, not -1");
  FAILS(srfix_model_get_array(model, "y", NULL, 4), SRFIX_BAD_ARGUMENT, "null");

  OK(srfix_model_set_array(model, "x", x, 4));
  FAILS(srfix_model_set_array(model, "x", bad, 4), SRFIX_OUT_OF_RANGE, "`x[3]`");
  OK(srfix_model_step(model));
  OK(srfix_model_get_array(model, "y", y, 4));
  for (int i = 0; i < 4; i++) assert(y[i] == 2 * x[i]);
  assert(output(model, "out_valid") == 1 && output(model, "steps") == 11);

  // A step with no result leaves the outputs, and a refused one is not taken.
  OK(srfix_model_set_int(model, "x[1]", 0));
  OK(srfix_model_step(model));
  assert(output(model, "out_valid") == 0 && output(model, "y[1]") == 10);
  OK(srfix_model_set_int(model, "x[1]", -4));
  FAILS(srfix_model_step(model), SRFIX_OUT_OF_RANGE, "assume");
  OK(srfix_model_set_int(model, "x[1]", 101));
  FAILS(srfix_model_step(model), SRFIX_OUT_OF_RANGE, "`x[1]` is 101");
  OK(srfix_model_set_int(model, "x[1]", 7));
  OK(srfix_model_step(model));
  assert(output(model, "y[1]") == 14 && output(model, "steps") == 13);
  srfix_model_free(model);
}

static void rounding(void) {
  srfix_rounder *rounder;
  uint32_t x[4] = {0x9C}, y[4];
  int overflow;
  FAILS(srfix_rounder_new("Q4.4", "format = 'Q4.0', round = 'nearest'", &rounder), SRFIX_BAD_DESIGN, "half-even");
  OK(srfix_rounder_new("Q4.4", "format = 'Q4.0', round = 'signed-sr-eps', eps = 0.25, bits = 2", &rounder));
  // 0x9C is -6.25, so F is 3; pulled down by 1, it needs a draw of 2.
  for (uint64_t draw = 0; draw < 4; draw++) {
    OK(srfix_rounder_round(rounder, x, draw, -5, y, &overflow));
    assert((int32_t)y[0] == (draw < 2 ? -7 : -6) && y[3] == ~0u && !overflow);
  }
  x[0] = 0x7F;
  OK(srfix_rounder_round(rounder, x, 3, 1, y, &overflow));
  assert(y[0] == 7 && overflow == 1);
  FAILS(srfix_rounder_round(rounder, x, 4, 0, y, &overflow), SRFIX_OUT_OF_RANGE, "2 random bits");
  srfix_rounder_free(rounder);

  // 0xA0 is -6, whose magnitude grows only for a draw of 0.
  OK(srfix_rounder_new("Q4.4", "format = 'Q4.0', round = 'sr', bits = 2, decide = 'less-equal', exact = 'moves', domain = 'magnitude'", &rounder));
  x[0] = 0xA0;
  for (uint64_t draw = 0; draw < 4; draw++) {
    OK(srfix_rounder_round(rounder, x, draw, 0, y, &overflow));
    assert((int32_t)y[0] == (draw == 0 ? -7 : -6) && !overflow);
  }
  srfix_rounder_free(rounder);
}

static void floats(void) {
  srfix_rounder *rounder;
  uint32_t x[4] = {0xBF80C000}, y[4];
  int overflow;
  OK(srfix_rounder_new("binary32", "format = 'bfloat16', round = 'sr', overflow = 'infinity'", &rounder));
  // The draw is added to the magnitude's 16 low bits.
  for (uint64_t draw = 0x3FFF; draw <= 0x4000; draw++) {
    OK(srfix_rounder_round(rounder, x, draw, 0, y, &overflow));
    assert(y[0] == (x[0] + draw) >> 16 && y[1] == 0 && !overflow);
  }
  x[0] = 0x7F7FFFFF;
  OK(srfix_rounder_round(rounder, x, 1, 0, y, &overflow));
  assert(y[0] == 0x7F80 && overflow);
  FAILS(srfix_rounder_round(rounder, x, 0x10000, 0, y, &overflow), SRFIX_OUT_OF_RANGE, "16 random bits");
  srfix_rounder_free(rounder);

  srfix_model *model;
  int64_t word;
  OK(srfix_model_parse("name = 'd'\noutputs = ['y']\ninputs.x = 'E4M3'\nsignals.y = { expr = 'x * x', format = 'binary16' }", &model));
  OK(srfix_model_set_int(model, "x", 0xBC));  // -1.5
  OK(srfix_model_step(model));
  OK(srfix_model_get_int(model, "y", &word));
  assert(word == 0x4080);  // 2.25
  srfix_model_free(model);
}

int main(int count, char **arguments) {
  assert(count == 2);
  known_answers(arguments[1]);
  wide_words_and_errors();
  arrays_settings_and_emit();
  rounding();
  floats();
  puts("PASS");
}
