/* What an application needs besides scheduling, in place of a C library. */
#include <stddef.h>

#include "kernel.h"

#define LONGEST_LINE 100
#define LONGEST_NUMBER 11

uint32_t microseconds(uint32_t count) {
  uint32_t per_millisecond = GODWIT->clock_hz / 1000;
  return count / 1000 * per_millisecond + count % 1000 * per_millisecond / 1000;
}

uint32_t setting(const char *name, uint32_t otherwise) {
  struct godwit_setting request = {name, otherwise};
  GODWIT_CALL(setting, &request);
  return request.value;
}

static char *put_number(char *end, int32_t number) {
  char digits[LONGEST_NUMBER];
  unsigned count = 0;
  uint32_t rest = number < 0 ? -(uint32_t)number : (uint32_t)number;
  do digits[count++] = '0' + rest % 10;
  while (rest /= 10);
  if (number < 0) *end++ = '-';
  while (count) *end++ = digits[--count];
  return end;
}

void print(const char *format, const int32_t *numbers) {
  char line[LONGEST_LINE + LONGEST_NUMBER + 1];
  char *end = line;
  for (; *format && end < line + LONGEST_LINE; format++) {
    if (*format == '%') end = put_number(end, *numbers++);
    else *end++ = *format;
  }
  *end++ = '\n';
  struct godwit_text text = {line, end - line};
  GODWIT_CALL(print, &text);
}

/* The compiler may call these two for structures. */
void *memcpy(void *to, const void *from, size_t count) {
  while (count--) ((char *)to)[count] = ((const char *)from)[count];
  return to;
}

void *memset(void *to, int byte, size_t count) {
  while (count--) ((char *)to)[count] = byte;
  return to;
}
