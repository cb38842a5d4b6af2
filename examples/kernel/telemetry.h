/* What the motor controller sends to the logger: 16-bit fields, high byte first whatever the core's byte order. */
#include "godwit.h"

enum telemetry_field { REPORT_NUMBER, REPORT_RPM, REPORT_MILLIAMPS, REPORT_RIPPLE, REPORT_IS_LAST, REPORT_FIELDS };

#define TELEMETRY_BYTES (2 * REPORT_FIELDS)

static inline void put_field(struct godwit_message *message, enum telemetry_field field, int16_t value) {
  message->bytes[2 * field] = value >> 8;
  message->bytes[2 * field + 1] = value;
}

static inline int16_t get_field(const struct godwit_message *message, enum telemetry_field field) {
  return message->bytes[2 * field] << 8 | message->bytes[2 * field + 1];
}
