import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { godwit, scratchFolder } from '../cli.js';
import { startChromium } from './support/chromium.js';

const scratch = scratchFolder();
const browser = await startChromium();
afterAll(() => browser.close());

async function openReport(...args) {
  const results = JSON.parse(godwit([...args, '--json', '--report', scratch('report.html')]).stdout);
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 } });
  const [requests, complaints] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => complaints.push(message.text()));
  await page.goto(pathToFileURL(scratch('report.html')).href);
  expect({ requests: requests.length, complaints }).toEqual({ requests: 1, complaints: [] });
  return { page, results };
}

test('the report of the failover stands alone, and shows what the JSON says', async () => {
  const { page, results } = await openReport('demo');
  const count = (selector) => page.locator(selector).count();
  expect(await page.textContent('#headline')).toContain('2 migrations, no deadlines missed');
  expect(await count('.decisions tbody tr')).toBe(results.decisions.length);
  expect([await count('#overview .migration'), await count('.downtime .parts > div')]).toEqual([2, 2 * 2 * 3]);
  // In 70 ms, at 1, 2, 10 and 5 ms. It exits before the last of those.
  expect(await count('#overview .job')).toBe(71 + 36 + 8 + 14);
  expect(await page.textContent('.vms')).toContain(results.vms[1].stdout);
  expect(await page.textContent('label[for=zoom-4]')).toBe('4×');

  const plot = await page.locator('#overview .plot svg').boundingBox();
  const arrival = await page.locator('#overview .migration circle').first().boundingBox();
  const [{ detachedAtNs, downtimeNs }] = results.migrations;
  expect((arrival.x + arrival.width / 2 - plot.x) / plot.width).toBeCloseTo(
    (detachedAtNs + downtimeNs) / results.durationNs,
    2,
  );

  await page.click('label[for=zoom-16]');
  expect((await page.locator('#overview .plot svg').boundingBox()).width / plot.width).toBeCloseTo(16, 1);
  expect(await page.locator('#overview .ticks:visible').getAttribute('class')).toContain('zoom-16');
});

test("a late job is marked, and a task's name cannot become part of the page", async () => {
  const name = '</text><img src=x>';
  const { page } = await openReport(
    'simulate',
    'examples/scenarios/later-job.toml',
    '--set',
    `vm.plant.task.long.name=${name}`,
  );
  expect([await page.locator('#overview .late').count(), await page.locator('img').count()]).toEqual([1, 0]);
  expect(await page.textContent('#overview')).toContain(name);
});
