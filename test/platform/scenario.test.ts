import { expect, test } from 'vitest';
import { readScenario } from '../../src/platform/scenario/read-scenario.js';
import { filesWith } from './scenarios.js';

const TEXT = `duration = "200ms"
[[processor]]
name = "soft"
core = "microblaze-3stage"
clock = "50MHz"
memory = "16MiB"

[[processor]]
name = "hard"
core = "ppc405"
clock = "400MHz"
memory = "64MiB"

[[vm]]
name = "motor"
image = "../kernel/workload-microblaze.elf"
on = "soft"
realtime = true

[[vm.task]]
period = "1ms"
budget = "100us"

[[event]]
at = "20ms"
fail = "soft"
`;

const read = (file, overrides) => readScenario('s.toml', file, filesWith(), overrides);

test('what is left out has its default', () => {
  expect(read(TEXT)).toMatchObject({
    policy: 'safe',
    bus: { clockHz: 100e6, width: 64 },
    vms: [
      {
        arrivesNs: 0,
        designedFor: { core: { name: 'microblaze-3stage' }, clockHz: 50e6 },
        taskSet: { scheduler: 'edf', tasks: [{ deadlineNs: 1e6, job: { cycles: 5000 } }] },
      },
    ],
    events: [{ kind: 'fail', processor: 'soft', atNs: 20e6, graceNs: 50e6 }],
  });
});

test('a file as people save and type it reads like a clean one', () => {
  const typed = `\ufeff${TEXT.replace('50MHz', '50 mhz').replace('16MiB', '16 MB').replace('realtime', 'Realtime').replaceAll('\n', '\r\n')}`;
  for (const encoding of ['utf8', 'utf16le']) expect(read(Buffer.from(typed, encoding))).toEqual(read(TEXT));
});

test.each([
  ['realtime =', 'realtme =', 'line 18: vm.realtme: there is no such key (did you mean "realtime"?)'],
  ['"50MHz"', '"50MHx"', 'line 5: processor.clock: the frequency "50MHx" has the unknown unit'],
  ['"50MHz"', '50', 'line 5: processor.clock: 50 Hz is not from 100 kHz to 100 GHz'],
  ['"20ms"', '20', 'line 25: event.at: the duration "20" has no unit'],
  ['"ppc405"', '"ppc450"', 'line 10: processor.core: there is no core "ppc450" (did you mean "ppc405"?)'],
  ['on = "soft"', 'on = "sfot"', 'line 17: vm.on: there is no processor "sfot" (did you mean "soft"?)'],
  ['fail = "soft"', 'migrate = "moter"', 'line 26: event.migrate: there is no vm "moter" (did you mean "motor"?)'],
  ['fail = "soft"', 'fail = "soft"\nto = "hard"', 'line 27: event.to: it goes only with migrate'],
  ['fail = "soft"', '', 'line 24: event: an event has exactly one of fail, migrate, interrupt, corrupt'],
  ['name = "hard"', 'name = "soft"', 'line 9: processor.name: "soft" is taken already'],
  ['on = "soft"', 'on = "hard"', 'line 14: vm: motor is real-time and not on its own ISA'],
  [
    'on = "soft"',
    'designed-for = { core = "ppc405", clock = "1MHz" }',
    'is for microblaze, whose code ppc405 cannot run',
  ],
  ['"100us"', '"2ms"', 'line 22: vm.task.budget: it is longer than the deadline, 1 ms'],
  [
    'duration = "200ms"',
    'policy = "papre"',
    'line 1: policy: "papre" is not one of safe, paper, unchecked (did you mean "paper"?)',
  ],
  ['duration = "200ms"', 'bus = { width = 48 }', 'bus.width: "48" is not one of 8, 16, 32, 64, 128, 256 bits'],
])('with %s as %s, it says where and what', (right, wrong, message) => {
  expect(() => read(TEXT.replace(right, wrong))).toThrow(message);
});

test('a failure can be turned into a request, and its grace left standing', () => {
  const { events } = read(TEXT.replace('fail = "soft"', 'migrate = "motor"\nto = "hard"\ngrace = "50ms"'));
  expect(events).toEqual([{ kind: 'migrate', vm: 'motor', to: 'hard', atNs: 20e6 }]);
});

test('an override reaches a table by its name or number, or makes one', () => {
  const overrides = {
    'processor.hard.clock': '200MHz',
    'event.1.grace': '1ms',
    'bus.width': '32',
    'vm.motor.realtime': 'false',
  };
  expect(read(TEXT, overrides)).toMatchObject({
    bus: { width: 32 },
    processors: [{ clockHz: 50e6 }, { clockHz: 200e6 }],
    vms: [{ realtime: false }],
    events: [{ graceNs: 1e6 }],
  });
  expect(() => read(TEXT, { 'processor.hrad.clock': '1MHz' })).toThrow('did you mean "hard"?');
  expect(() => read(TEXT, { 'processor.hard.clok': '1MHz' })).toThrow('did you mean "clock"?');
});
