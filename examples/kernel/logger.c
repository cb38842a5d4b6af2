/* Prints the motor controller's reports, and sleeps between them. Its channel 0 must raise an interrupt. */
#include "kernel.h"
#include "telemetry.h"

static void on_message(uint32_t interrupt) {
  struct godwit_message message;
  message.channel = 0;
  GODWIT_CALL(receive, &message);
  if (message.status != GODWIT_OK) return;
  PRINT("report %: % rpm, % mA, ripple % mA", get_field(&message, REPORT_NUMBER), get_field(&message, REPORT_RPM),
        get_field(&message, REPORT_MILLIAMPS), get_field(&message, REPORT_RIPPLE));
  if (get_field(&message, REPORT_IS_LAST)) kernel_exit(0);
}

void application(void) {
  kernel_on_interrupt(on_message, microseconds(100), 3000);
  kernel_start(GODWIT_EDF);
}
