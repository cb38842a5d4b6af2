import { CAMPAIGN_OPTIONS } from '../campaign/campaign.js';
import type { Command } from '../command.js';
import { ScenarioFile } from '../simulate/open-scenario.js';
import { PLAY_OPTIONS, play } from '../simulate/play.js';
import { sweep } from '../simulate/sweep.js';

export { SWEEP as campaign } from '../simulate/sweep.js';

export const command: Command = {
  operands: ['SCENARIO'],
  options: {
    ...PLAY_OPTIONS,
    '--vary': { value: 'KEY=A,B', help: 'Run once with each value; several give every combination' },
    ...CAMPAIGN_OPTIONS,
  },
  example: 'simulate examples/scenarios/failover.toml --report report.html',
  run(args) {
    const file = new ScenarioFile(args.operands[0]);
    const isSweep = ['--vary', '--shard', '--shard-file'].some((flag) => args.has(flag));
    return isSweep ? sweep(file, args) : play(file, args);
  },
};
