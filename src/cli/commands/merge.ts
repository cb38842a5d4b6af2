import { GodwitError, within } from '../../machine/errors.js';
import { decodeText } from '../../machine/text.js';
import type { Campaign } from '../campaign/campaign.js';
import { completeSet, mergedResults } from '../campaign/merge.js';
import { readShard } from '../campaign/shard.js';
import type { Command } from '../command.js';
import { readFile } from '../files.js';

const LARGEST_SHARD = 400 * 2 ** 20;

async function campaignOf(name: string): Promise<Campaign<unknown, unknown> | undefined> {
  try {
    return (await import(`../commands/${name}.ts`)).campaign;
  } catch {
    return undefined;
  }
}

export const command: Command = {
  operands: ['SHARD...'],
  options: { '--json': { help: 'Print the results as JSON' } },
  example: 'merge 1.json 2.json',
  async run(args) {
    const files = args.operands.map((path) => {
      const bytes = readFile(path, LARGEST_SHARD);
      return { ...within(path, () => readShard(decodeText(bytes))), path };
    });
    const shards = completeSet(files);
    const [{ path, plan, command: name }] = shards;
    const campaign = await campaignOf(name);
    if (!campaign) throw new GodwitError(`${path}: "${name}" is not a command that runs in shards`);
    return campaign.conclude(plan, mergedResults(campaign, shards), args.has('--json'));
  },
};
