import { expect, test } from 'vitest';
import { Simulation } from '../../src/platform/simulation.js';
import { markup } from '../../src/report/markup.js';
import { reportPage } from '../../src/report/page.js';
import { traceFile } from '../../src/report/trace.js';
import { timelinePicture } from '../../src/report/views.js';
import { exampleScenario } from '../platform/scenarios.js';

function recordOf(name, overrides) {
  const scenario = exampleScenario(name, overrides);
  const simulation = new Simulation(scenario, { keepsHistory: true });
  return { scenario, results: simulation.finish(), history: simulation.history };
}

const HOSTILE = '<img src=x>"\u001b[2J';
const record = recordOf('later-job', { 'vm.plant.task.long.name': HOSTILE });

test('what is put into markup stays text', () => {
  expect(markup`<p title="${'"a"'}">${['<b>&', markup`<br>`, 3, false]}</p>`.source).toBe(
    '<p title="&#34;a&#34;">&#60;b&#62;&#38;<br>3</p>',
  );
});

test.each([reportPage, timelinePicture])("%o marks the late job, and a guest's names stay text", (render) => {
  const text = render(record);
  expect(text).toContain('class="job late"');
  expect(text).toContain('&#60;img src=x&#62;');
  expect(['<img', '\u001b', 'NaN'].filter((part) => text.includes(part))).toEqual([]);
});

test('the trace has a named track for each slice, on which slices do not overlap', () => {
  const { traceEvents } = JSON.parse(traceFile(record));
  const tracks = new Map(
    traceEvents.filter(({ name }) => name === 'thread_name').map(({ tid, args }) => [tid, args.name]),
  );
  const ends = new Map();
  const slices = traceEvents.filter(({ ph }) => ph === 'X');
  for (const { tid, ts, dur } of slices) {
    expect(tracks.has(tid)).toBe(true);
    expect(Math.round(1000 * ts)).toBeGreaterThanOrEqual(ends.get(tid) ?? 0);
    ends.set(tid, Math.round(1000 * (ts + dur)));
  }
  const downtime = slices.filter(({ tid }) => tracks.get(tid) === 'downtime');
  expect(downtime.map(({ name }) => name)).toEqual(['detach', 'transfer', 'resume']);
  expect(downtime.reduce((sum, { dur }) => sum + 1000 * dur, 0)).toBeCloseTo(
    record.results.migrations[0].downtimeNs,
    3,
  );
});

test('a very long history makes a page of bounded size', () => {
  const job = (index) => ({
    vm: 'plant',
    task: 'short',
    releaseNs: 100 * index,
    startNs: 100 * index,
    endNs: 100 * index + 50,
    deadlineNs: 100 * index + 90,
  });
  const jobs = Array.from({ length: 60_000 }, (_, index) => job(index));
  const spans = new Map([['left', jobs.map(({ startNs, endNs }) => ({ kind: 'run', vm: 'plant', startNs, endNs }))]]);
  expect(reportPage({ ...record, history: { ...record.history, jobs, spans } }).length).toBeLessThan(5e6);
});
