import { markup } from './markup.js';
import { Colour, LABEL_WIDTH, TIMELINE_STYLE } from './timeline.js';

export const ZOOMS = [1, 4, 16, 64];

/** The page has no script: the buttons that zoom are radio buttons, and these rules are all that they do. */
const ZOOM_RULES = ZOOMS.map(
  (zoom) => markup`
  #zoom-${zoom}:checked ~ .timeline .plot svg { width: ${100 * zoom}% }
  #zoom-${zoom}:not(:checked) ~ .timeline .zoom-${zoom} { display: none }`,
);

export const PAGE_STYLE = markup`
  body { font: 14px/1.45 system-ui, sans-serif; color: #20252d; background: white; max-width: 1200px; margin: 0 auto; padding: 16px 24px }
  h1 { font-size: 22px; margin-bottom: 4px; overflow-wrap: anywhere }
  h2 { font-size: 17px; margin: 32px 0 8px }
  h3 { font-size: 14px; margin: 24px 0 6px }
  .note { color: #667080 }
  .bad, .refused, .forced, .abandoned, .rolled { color: ${Colour.trouble} }
  .good, .admitted { color: #1d7a52 }
  .postponed { color: #667080 }
  .key { margin-right: 14px; white-space: nowrap }
  .key i { display: inline-block; width: 10px; height: 10px; margin-right: 5px }
  label { margin-right: 10px }
  .timeline { display: flex; margin-top: 8px; border: 1px solid ${Colour.rule} }
  .timeline > svg { flex: 0 0 ${LABEL_WIDTH}px }
  .plot { flex: 1; overflow-x: auto }
  .plot svg { display: block; width: 100% }
  table { border-collapse: collapse; width: 100% }
  th, td { text-align: left; vertical-align: top; padding: 4px 12px 4px 0; border-bottom: 1px solid ${Colour.rule} }
  td:not(:last-child) { white-space: nowrap }
  td:last-child { width: 55%; overflow-wrap: anywhere }
  .parts { display: flex; height: 16px; margin-top: 2px }
  .detach { background: #8a4b00 }
  .transfer { background: ${Colour.downtime} }
  .resume { background: #ffd08a }
  pre { margin: 0; max-height: 22em; overflow: auto; white-space: pre-wrap }
  ${TIMELINE_STYLE}${ZOOM_RULES}`;
