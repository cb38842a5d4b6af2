import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readImage } from '../../src/machine/images/read-image.js';
import { processor, simulate, simulationOf } from '../platform/scenarios.js';
import { CORPUS_CORES, corpusPrograms } from './support/shared.js';

const MOVES = 40;

describe.each(CORPUS_CORES)('%s, moved to the other ISA and back twenty times', (core) => {
  const platform = [
    processor('home', core, '50MHz'),
    processor('away', core === 'ppc405' ? 'microblaze' : 'ppc405', '50MHz'),
  ];

  test.each(corpusPrograms('short', core))('$name prints its recorded output', ({ path, stdout }) => {
    const images = { program: readImage(readFileSync(path)) };
    const vm = [{ name: 'program', image: 'program', on: 'home' }];
    const { durationNs } = simulate({ processor: platform, vm }, images);
    // Each request follows the last move, so that the moves are spread over the program however long they take.
    const shareNs = Math.round(durationNs / (3 * MOVES));
    const simulation = simulationOf({ patience: `${shareNs}ns`, processor: platform, vm }, images);
    const { manager, journal, vms: vmsByName, processors } = simulation;
    for (let move = 0; move < MOVES; move++) {
      const askAtNs = simulation.nowNs + shareNs;
      while (simulation.nowNs < askAtNs && simulation.step());
      manager.request(vmsByName.get('program'), processors.get(move % 2 ? 'home' : 'away'));
      while (journal.migrations.length <= move && simulation.step());
    }
    const { vms, migrations } = simulation.finish();
    expect(vms).toMatchObject([{ exitCode: 0, stdout }]);
    expect(migrations).toHaveLength(MOVES);
    expect(migrations.filter((it) => it.downtimeNs > it.predictedDowntimeNs)).toEqual([]);
  });
});
