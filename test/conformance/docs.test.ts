import { expect, test } from 'vitest';
import { scratchFolder } from '../cli.js';
import { blocksOf, failureOf, needsOtherTools, PAGES } from '../docs/pages.js';

const scratch = scratchFolder();

test.each(PAGES.filter((page) => blocksOf(page, 'sh').some(needsOtherTools)))(
  'the commands of %s work, those that need other tools included',
  async (page) => {
    expect(await failureOf(blocksOf(page, 'sh'), scratch(page))).toBeUndefined();
  },
);
