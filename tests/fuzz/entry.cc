// Hands one function of targets.h to libFuzzer.
#include <cstddef>
#include <cstdint>

#include "tests/fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pontoon::fuzz::PONTOON_FUZZ_TARGET(
      {reinterpret_cast<const char*>(data), size});
  return 0;
}

#ifdef PONTOON_FUZZ_MUTATOR
extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t most);

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size,
                                          size_t most, unsigned seed) {
  pontoon::Random random(seed);
  if (random.Chance(0.1)) return LLVMFuzzerMutate(data, size, most);
  char* text = reinterpret_cast<char*>(data);
  return pontoon::fuzz::PONTOON_FUZZ_MUTATOR({text, size}, random)
      .copy(text, most);
}
#endif
