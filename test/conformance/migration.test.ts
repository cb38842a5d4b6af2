import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readImage } from '../../src/machine/images/read-image.js';
import { processor, simulate } from '../platform/scenarios.js';
import { CORPUS_CORES, corpusPrograms } from './support/shared.js';

const MOVES = 40;

describe.each(CORPUS_CORES)('%s, moved to the other ISA and back twenty times', (core) => {
  const platform = [
    processor('home', core, '50MHz'),
    processor('away', core === 'ppc405' ? 'microblaze' : 'ppc405', '100MHz'),
  ];

  test.each(corpusPrograms('short', core))('$name prints its recorded output', ({ path, stdout }) => {
    const images = { program: readImage(readFileSync(path)) };
    const vm = [{ name: 'program', image: 'program', on: 'home' }];
    const { durationNs } = simulate({ processor: platform, vm }, images);
    // Under the paper's policy a VM stands still while it is copied. Over a fast bus, that spreads the stops well.
    for (const [policy, spacingNs] of [
      ['safe', durationNs / 100],
      ['paper', 3e6 + durationNs / 100],
    ]) {
      const event = Array.from({ length: MOVES }, (_, index) => ({
        at: `${Math.round((index + 1) * spacingNs)}ns`,
        migrate: 'program',
        to: index % 2 ? 'home' : 'away',
      }));
      const { vms, migrations } = simulate({ policy, processor: platform, vm, event }, images);
      expect(vms).toMatchObject([{ exitCode: 0, stdout }]);
      expect(migrations).toHaveLength(MOVES);
      expect(migrations.filter((it) => it.downtimeNs > it.predictedDowntimeNs)).toEqual([]);
    }
  });
});
