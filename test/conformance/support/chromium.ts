import { chromium } from 'playwright-core';
import { tool } from './tools.js';

/** The tests use local pages only, so the browser has no business on the network. */
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** A headless browser with a new, empty profile. */
export function startChromium() {
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? tool('chromium'), args: OFFLINE });
}
