import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { builtInBoard } from '../../src/machine/boards/built-in.js';
import { readImage } from '../../src/machine/images/read-image.js';
import { readScenario } from '../../src/platform/scenario/read-scenario.js';
import { Simulation } from '../../src/platform/simulation.js';
import { ROOT } from '../cli.js';

const exampleImages = new Map();

/** A path is one of `images`, or else is taken from examples/scenarios. */
export function filesWith(images = {}) {
  const example = (path) => {
    if (!exampleImages.has(path))
      exampleImages.set(path, readImage(readFileSync(join(ROOT, 'examples/scenarios', path))));
    return exampleImages.get(path);
  };
  return { image: (path) => images[path] ?? example(path), board: builtInBoard };
}

/** @param written what a scenario file would hold, as an object */
export function simulationOf(written, images = {}, options = {}) {
  return new Simulation(readScenario('test.toml', stringify(written), filesWith(images)), options);
}

export function simulate(written, images = {}) {
  return simulationOf(written, images).finish();
}

export function exampleScenario(name, overrides = {}) {
  return readScenario(name, readFileSync(join(ROOT, `examples/scenarios/${name}.toml`)), filesWith(), overrides);
}

export function processor(name, core = 'microblaze', clock = '20MHz', memory = '16MiB') {
  return { name, core, clock, memory };
}

/** One of the example kernel's applications, built for a core. */
export function kernelImage(application, core = 'microblaze') {
  return `../kernel/${application}-${core.replace('-3stage', '')}.elf`;
}

/** A real-time VM whose tasks are given as [period, budget, deadline, offset], in microseconds. */
export function workload(name, on, tasks, more = {}, core = 'microblaze') {
  const task = tasks.map(([period, budget, deadline = period, offset = 0]) => ({
    period: `${period}us`,
    budget: `${budget}us`,
    deadline: `${deadline}us`,
    offset: `${offset}us`,
  }));
  return { name, image: kernelImage('workload', core), on, realtime: true, task, ...more };
}

export function vmNamed(results, name) {
  return results.vms.find((vm) => vm.name === name);
}

export function outcomes(results) {
  return results.decisions.filter(({ reason }) => reason !== 'arrival').map(({ outcome }) => outcome);
}
