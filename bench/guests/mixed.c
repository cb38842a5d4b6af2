/* A workload for a checkout that has no corpus beside it: recursion, a bytecode loop, a matrix and a checksum. */
#include "../../examples/hello/linux.h"

enum { ROUNDS = 3000, QUEENS = 8, SIDE = 24, BYTES = 4096 };

static unsigned left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];
static unsigned char bytes[BYTES];

static unsigned place_queens(unsigned columns, unsigned rising, unsigned falling) {
  const unsigned all = (1 << QUEENS) - 1;
  if (columns == all) return 1;
  unsigned ways = 0;
  for (unsigned open = all & ~(columns | rising | falling); open; open &= open - 1) {
    unsigned square = open & -open;
    ways += place_queens(columns | square, (rising | square) << 1, (falling | square) >> 1);
  }
  return ways;
}

static unsigned interpret(unsigned value) {
  for (int at = 0; at < BYTES; at++) {
    switch (at * at % 7) {
      case 0: value += bytes[at]; break;
      case 1: value ^= value << 5; break;
      case 2: bytes[at] = value; break;
      case 3: value = -value; break;
      case 4: value ^= value >> 3; break;
      default: value++;
    }
  }
  return value;
}

static unsigned multiply(unsigned seed) {
  left[seed % SIDE][seed / SIDE % SIDE] = right[seed / SIDE % SIDE][seed % SIDE] = seed;
  for (int row = 0; row < SIDE; row++)
    for (int column = 0; column < SIDE; column++) {
      unsigned sum = 0;
      for (int k = 0; k < SIDE; k++) sum += left[row][k] * right[k][column];
      product[row][column] = sum;
    }
  return product[seed % SIDE][seed % SIDE];
}

static unsigned crc32(unsigned crc) {
  for (int at = 0; at < BYTES; at++) {
    crc ^= bytes[at];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc;
}

int main(void) {
  unsigned sum = 1;
  for (int round = 0; round < ROUNDS; round++) sum += crc32(multiply(interpret(sum))) + place_queens(sum & 1, 0, 0);
  static char line[] = "00000000\n";
  for (int digit = 0; digit < 8; digit++) line[digit] = "0123456789abcdef"[sum >> (28 - 4 * digit) & 15];
  write(1, line, sizeof line - 1);
  return 0;
}
