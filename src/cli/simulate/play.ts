/** One simulation, told as it goes and written to the files that are asked for. */
import { GodwitError, within } from '../../machine/errors.js';
import { formatDuration } from '../../machine/units.js';
import type { Happening } from '../../platform/journal.js';
import { type Results, wentWrong } from '../../platform/results.js';
import type { Overrides } from '../../platform/scenario/overrides.js';
import { Simulation } from '../../platform/simulation.js';
import { reportPage } from '../../report/page.js';
import type { SimulationRecord } from '../../report/record.js';
import { headline, storyLine, vmLines } from '../../report/story.js';
import { traceFile } from '../../report/trace.js';
import { timelinePicture } from '../../report/views.js';
import { type Arguments, ExitStatus, type Options } from '../command.js';
import { isSameFile, requireWritable, writeFileAtomically } from '../files.js';
import { Progress, styled } from '../progress.js';
import { print } from '../terminal.js';
import type { ScenarioFile } from './open-scenario.js';

const STEPS_PER_PROGRESS = 64;

export const OUTPUTS: Readonly<Record<string, (record: SimulationRecord) => string>> = {
  '--report': reportPage,
  '--trace': traceFile,
  '--timeline': timelinePicture,
};

export const PLAY_OPTIONS: Options = {
  '--json': { help: 'Print the results as JSON instead of the story' },
  '--report': { value: 'FILE', help: 'Write an HTML page with the timeline, the downtimes and the decisions' },
  '--trace': { value: 'FILE', help: 'Write a trace that Perfetto opens' },
  '--timeline': { value: 'FILE', help: "Write the report's timeline as an SVG picture" },
  '--set': {
    value: 'KEY=VALUE',
    help: 'Replace a value of the scenario, such as policy=paper or processor.hard.clock=200MHz',
  },
};

const STYLES = { trouble: 'red', migration: 'green', postponement: 'dim', output: 'bold' } as const;

export function parseAssignment(text: string): [key: string, value: string] {
  const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (value === undefined) throw new GodwitError(`"${text}" is not of the form KEY=VALUE`);
  return [key.trim(), value.trim()];
}

export function overridesOf(args: Arguments): Overrides {
  return Object.fromEntries(args.all('--set').map((text) => within('--set', () => parseAssignment(text))));
}

function checkOutputs(file: ScenarioFile, paths: readonly string[]): void {
  for (const [index, path] of paths.entries()) {
    requireWritable(path);
    const clash = [...file.paths, ...paths.slice(0, index)].find((other) => isSameFile(path, other));
    if (clash !== undefined) throw new GodwitError(`${path}: writing it would replace ${clash}, which is in use`);
  }
}

/** Of postponements in a row, the first stands for all. */
function storyteller(progress: Progress): (happening: Happening) => void {
  let lastKind: Happening['kind'] | undefined;
  return (happening) => {
    const { kind } = happening;
    const repeats = kind === 'postponement' && lastKind === kind;
    lastKind = kind;
    if (repeats) return;
    progress.clear();
    print(kind === 'news' || kind === 'decision' ? storyLine(happening) : styled(STYLES[kind], storyLine(happening)));
  };
}

function conclusion(results: Results): string {
  return ['', styled(wentWrong(results) ? 'red' : 'green', headline(results)), ...vmLines(results)].join('\n');
}

/** Gives the exit status. */
export function play(file: ScenarioFile, args: Arguments): number {
  const scenario = file.open(overridesOf(args));
  const outputs = Object.entries(OUTPUTS).flatMap(([flag, render]) => {
    const path = args.text(flag);
    return path === undefined ? [] : [{ path, render }];
  });
  checkOutputs(
    file,
    outputs.map(({ path }) => path),
  );

  const progress = new Progress();
  const onHappening = args.has('--json') ? undefined : storyteller(progress);
  const simulation = new Simulation(scenario, { onHappening, keepsHistory: outputs.length > 0 });
  const outOf = Number.isFinite(scenario.durationNs) ? ` of ${formatDuration(scenario.durationNs)}` : '';
  for (let steps = 1; simulation.step(); steps++) {
    if (steps % STEPS_PER_PROGRESS === 0) progress.update(`${formatDuration(simulation.nowNs)}${outOf} simulated`);
  }
  const results = simulation.results();
  progress.clear();

  for (const { path, render } of outputs)
    writeFileAtomically(path, render({ scenario, results, history: simulation.history }));
  print(args.has('--json') ? JSON.stringify(results, undefined, 2) : conclusion(results));
  return wentWrong(results) ? ExitStatus.failure : ExitStatus.success;
}
