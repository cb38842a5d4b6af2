/** A shard is every N-th job of a campaign. Its file is one line of JSON, with a checksum. */
import { createHash } from 'node:crypto';
import * as v from 'valibot';
import manifest from '../../../package.json' with { type: 'json' };
import { GodwitError } from '../../machine/errors.js';

const FORMAT = 'godwit-shard';
const MOST_SHARDS = 100_000;

export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

export interface ShardResults {
  readonly command: string;
  readonly plan: unknown;
  readonly shard: Shard;
  readonly results: readonly unknown[];
}

const positive = v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(MOST_SHARDS));
const HEADER = v.object({ format: v.literal(FORMAT), release: v.string() });
const CONTENT = v.object({
  command: v.pipe(v.string(), v.regex(/^[a-z]+$/)),
  plan: v.unknown(),
  shard: v.object({ index: positive, count: positive }),
  results: v.array(v.unknown()),
  checksum: v.string(),
});

export function parseShard(text: string): Shard {
  const [index, count] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index === undefined) throw new GodwitError(`"${text}" is not a shard; write it like 1/4`);
  if (count < 1 || count > MOST_SHARDS) throw new GodwitError(`there can be from 1 to ${MOST_SHARDS} shards`);
  if (index < 1 || index > count) throw new GodwitError(`shards are numbered from 1/${count} to ${count}/${count}`);
  return { index, count };
}

export function jobsOfShard({ index, count }: Shard, jobs: number): number[] {
  return Array.from({ length: Math.ceil((jobs - index + 1) / count) }, (_, turn) => index - 1 + turn * count);
}

function checksumOf({ command, plan, shard, results }: ShardResults): string {
  return createHash('sha256')
    .update(JSON.stringify([command, plan, shard, results]))
    .digest('hex');
}

export function formatShard(content: ShardResults): string {
  return JSON.stringify({ format: FORMAT, release: manifest.version, ...content, checksum: checksumOf(content) });
}

export function readShard(text: string): ShardResults {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new GodwitError('it is not the whole result of a --shard run: it is not valid JSON');
  }
  if (!v.is(HEADER, json)) throw new GodwitError('it is not the result of a --shard run');
  if (json.release !== manifest.version) {
    throw new GodwitError(
      `it is from release ${JSON.stringify(json.release)}; merge it with that, not with ${manifest.version}`,
    );
  }
  if (!v.is(CONTENT, json) || json.checksum !== checksumOf(json)) throw new GodwitError('it is damaged, or was edited');
  return json;
}
