/* Counts the primes below 10,000 and prints the result. Freestanding: it needs only Linux's write and exit. */
#include "linux.h"

enum { LIMIT = 10000 };

static unsigned char is_composite[LIMIT];
unsigned largest_prime;

/* The sieve of Eratosthenes. `limit` is at most LIMIT. */
unsigned count_primes(unsigned limit) {
  unsigned count = 0;
  for (unsigned n = 2; n < limit; n++) {
    if (is_composite[n]) continue;
    count++;
    largest_prime = n;
    for (unsigned multiple = n * n; multiple < limit; multiple += n) is_composite[multiple] = 1;
  }
  return count;
}

void print(const char *text) {
  unsigned length = 0;
  while (text[length] != '\0') length++;
  write(1, text, length);
}

void print_number(unsigned number) {
  char digits[10];
  char *first = digits + sizeof digits;
  do {
    *--first = '0' + number % 10;
    number /= 10;
  } while (number != 0);
  write(1, first, digits + sizeof digits - first);
}

int main(void) {
  print("Hello from " CORE_NAME "!\nThere are ");
  print_number(count_primes(LIMIT));
  print(" primes below ");
  print_number(LIMIT);
  print(". The largest is ");
  print_number(largest_prime);
  print(".\n");
  return 0;
}
