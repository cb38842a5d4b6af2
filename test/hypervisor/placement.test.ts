import { describe, expect, test } from 'vitest';
import { chooseRebalancing } from '../../src/hypervisor/balance.js';
import { planPlacement } from '../../src/hypervisor/placement.js';
import { site, tenant } from './fixtures.js';

const KIB = 1024;

function plan(vm, sites, more = {}) {
  const { steps, refusals } = planPlacement('safe', vm, {
    targets: sites,
    refuges: sites,
    canMove: () => true,
    ...more,
  });
  return { steps: steps.map(({ vm, to }) => `${vm.name} to ${to.name}`), refused: refusals.map(({ to }) => to.name) };
}

describe('placement', () => {
  test('a VM goes to its own ISA if it can, and there to the emptiest processor', () => {
    const sites = [
      site('hard', 'ppc405', 400),
      site('busy', 'microblaze', 100, [tenant('old')]),
      site('free', 'microblaze', 50),
    ];
    expect(plan(tenant('new'), sites)).toEqual({ steps: ['new to free'], refused: [] });
  });

  test('a real-time VM makes way for one that can go nowhere else', () => {
    const sites = [site('soft', 'microblaze', 100, [tenant('motor', { realtime: true })]), site('hard', 'ppc405', 200)];
    const { core } = sites[0].hardware;
    const filter = tenant('filter', { realtime: true, designedFor: { core, clockHz: 100e6 } });
    expect(plan(filter, sites)).toEqual({ steps: ['motor to hard', 'filter to soft'], refused: ['soft', 'hard'] });
    expect(plan(filter, sites, { canMove: () => false }).steps).toEqual([]);
  });

  test('as few leave as free enough memory, and no two are promised the same room', () => {
    const sized = (name, size) => tenant(name, { memoryBytes: size * KIB });
    const refuge = (name) => site(name, 'microblaze', 50, [], 400 * KIB);
    const full = site(
      'big',
      'microblaze',
      50,
      [sized('small', 100), sized('large', 400), sized('middle', 300)],
      800 * KIB,
    );
    expect(plan(sized('new', 700), [full, refuge('a'), refuge('b')]).steps).toEqual([
      'large to a',
      'middle to b',
      'new to big',
    ]);
    expect(plan(sized('new', 700), [full, refuge('a')]).steps).toEqual([]);
  });
});

describe('balancing', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => tenant(name));
  const usage = (name, core, megahertz, vms, appetite = 1) => ({
    site: site(name, core, megahertz, vms),
    realtimeShare: 0,
    appetites: new Map(vms.map((vm) => [vm, appetite])),
  });
  const choose = (usages, canMove = () => true) => {
    const choice = chooseRebalancing('safe', usages, 1.25, canMove);
    return choice && [choice.vm.name, choice.to.hardware.name, choice.verdict.figures.gain];
  };

  test('one of two busy VMs moves to an empty processor, unless it has just moved', () => {
    const usages = [usage('p', 'microblaze', 50, [a, b]), usage('q', 'microblaze', 50, [])];
    expect(choose(usages)).toEqual(['a', 'q', 2]);
    expect(choose(usages, (vm) => vm !== a)).toEqual(['b', 'q', 2]);
  });

  test('nothing moves where that would only shift the crowd, or emulation would eat the gain, or the VMs sleep', () => {
    expect(choose([usage('p', 'microblaze', 50, [a, b]), usage('q', 'microblaze', 50, [c])])).toBeUndefined();
    expect(choose([usage('p', 'microblaze', 50, [a, b]), usage('q', 'ppc405', 90, [])])).toBeUndefined();
    expect(choose([usage('p', 'microblaze', 50, [a, b, c], 0.4), usage('q', 'microblaze', 50, [])])).toBeUndefined();
  });
});
