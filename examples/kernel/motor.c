/*
 * A speed controller for a DC motor, with a model of the motor in place of the real one. A fast loop sets the voltage
 * to get a current; a slower one sets that current to get a speed; a third task reports on channel 0.
 * The fourth and longest watches for a ripple in the current, as a worn bearing would cause.
 */
#include "kernel.h"
#include "telemetry.h"

#define STEPS_PER_JOB 8
#define MOST_MILLIVOLTS 24000
#define MOST_MILLIAMPS 8000
#define FRACTION_BITS 8
#define SAMPLES 128
#define MOST_LAGS 64
#define CYCLES_PER_LAG (SAMPLES * 16)

/* A proportional-integral controller, whose gains are fractions. */
struct controller {
  int32_t proportional, integral, limit;
};

static const struct controller CURRENT_CONTROL = {640, 80, MOST_MILLIVOLTS};
static const struct controller SPEED_CONTROL = {3600, 260, MOST_MILLIAMPS};

static int32_t milliamps, fine_rpm;
static int32_t current_sum, speed_sum, wanted_milliamps, wanted_rpm;
static uint32_t reports, last_report;
static int16_t samples[SAMPLES];
static uint32_t sample_count, lags;
static int32_t ripple;

static int32_t clamp(int32_t value, int32_t limit) { return value > limit ? limit : value < -limit ? -limit : value; }

static int32_t control(const struct controller *gains, int32_t *sum, int32_t error) {
  int32_t output = (gains->proportional * error + *sum) >> FRACTION_BITS;
  int32_t limited = clamp(output, gains->limit);
  /* Summing while the output is at its limit would only cause an overshoot. */
  if (limited == output) *sum += gains->integral * error;
  return limited;
}

static int32_t rpm(void) { return fine_rpm >> FRACTION_BITS; }

static void step_motor(int32_t millivolts) {
  int32_t back_emf = 4 * rpm();
  milliamps += (millivolts - back_emf - milliamps) >> 3;
  fine_rpm += (milliamps - rpm() / 8) >> 2;
}

static void current_loop(unsigned task) {
  for (int step = 0; step < STEPS_PER_JOB; step++) {
    step_motor(control(&CURRENT_CONTROL, &current_sum, wanted_milliamps - milliamps));
    samples[sample_count++ % SAMPLES] = milliamps;
  }
}

static void speed_loop(unsigned task) { wanted_milliamps = control(&SPEED_CONTROL, &speed_sum, wanted_rpm - rpm()); }

/* The most that the recent current differs, on average, from itself some steps later. */
static void watch_ripple(unsigned task) {
  int16_t recent[SAMPLES];
  for (unsigned index = 0; index < SAMPLES; index++) recent[index] = samples[(sample_count + index) % SAMPLES];
  int32_t most = 0;
  for (unsigned lag = 1; lag <= lags; lag++) {
    int32_t sum = 0;
    for (unsigned index = lag; index < SAMPLES; index++) sum += __builtin_abs(recent[index] - recent[index - lag]);
    if (sum > most) most = sum;
  }
  ripple = most / SAMPLES;
}

static void telemetry(unsigned task) {
  struct godwit_message message;
  message.channel = 0;
  message.length = TELEMETRY_BYTES;
  put_field(&message, REPORT_NUMBER, ++reports);
  put_field(&message, REPORT_RPM, rpm());
  put_field(&message, REPORT_MILLIAMPS, milliamps);
  put_field(&message, REPORT_RIPPLE, ripple);
  put_field(&message, REPORT_IS_LAST, reports == last_report);
  GODWIT_CALL(send, &message);
  if (reports < last_report) return;
  PRINT("holding % rpm (% wanted) with % deadlines missed", rpm(), wanted_rpm, kernel_misses());
  kernel_exit(0);
}

static void add(const char *name, job_function *job, uint32_t period_us, uint32_t budget, uint32_t events) {
  uint32_t period = microseconds(period_us);
  kernel_add_task(&(struct godwit_task){name, period, period, 0, budget, events}, job);
}

void application(void) {
  wanted_rpm = setting("rpm", 1500);
  last_report = setting("reports", 8);
  lags = setting("lags", 48);
  if (lags > MOST_LAGS) lags = MOST_LAGS;
  add("current", current_loop, 1000, 600, 0);
  add("speed", speed_loop, 2000, 100, 0);
  add("telemetry", telemetry, 10000, 2200, 3);
  add("ripple", watch_ripple, 5000, (lags + 1) * CYCLES_PER_LAG, 0);
  kernel_start(GODWIT_FIXED_PRIORITY);
}
