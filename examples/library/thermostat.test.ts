import { readFileSync } from 'node:fs';
import { load } from 'godwit';
import { expect, test } from 'vitest';

const firmware = readFileSync(new URL('../firmware/thermostat-microblaze.elf', import.meta.url));

test('the heater is at full power in a cold oven, and decides in time', () => {
  const machine = load(firmware, { board: 'petalogix-s3adsp1800' });
  machine.run({ until: 'main' });
  const { value, cycles } = machine.call('heater_power', [1800, 200]);
  expect(value).toBe(100);
  expect(cycles).toBeLessThan(50);
});
