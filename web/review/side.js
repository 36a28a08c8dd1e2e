// The lists beside the timeline.
import {button} from '../lib/actions.js';
import {get, send, spanQuery} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {clockTime, count, duration, number} from '../lib/format.js';
import {field, formDialog, select} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {listOf, panel, twoLines} from '../lib/widgets.js';
import {impactRow} from '../live/impacts.js';
import {overlap, spanOf} from '../plot/streams.js';
import {labelInput, labelList} from './labels.js';
import {openImpacts} from './verdicts.js';

/** @typedef {import('../plot/timeline.js').Timeline} Timeline */

const MOST_LISTED = 50;

/** @type {(span: Span) => Span} */
const widened = ({from, to}) => ({from: from - (to - from) / 2, to: to + (to - from) / 2});
/** @type {(span: Span) => string} */
const placeOf = ({from, to}) => `${clockTime(from)} · ${duration(to - from)}`;

/** @type {<Item>(items: Item[], row: (item: Item) => Child, empty: string, complete?: boolean) => Child} */
function shortList(items, row, empty, complete = true) {
  const more = items.length > MOST_LISTED &&
    h('small', `The first ${MOST_LISTED} of ${complete ? '' : 'over '}${number(items.length)}. Zoom in for the rest.`);
  return [h('div.scrolls', listOf(items.slice(0, MOST_LISTED).map(row), empty)), more];
}

/** @type {(timeline: Timeline) => Api.Event[]} */
export const impactsOf = timeline => timeline.events.filter(event => event.type === 'impact');

/**
 * Begins with the first that has no verdict.
 * @type {(timeline: Timeline) => Promise<void>}
 */
export async function goThroughImpacts(timeline) {
  const impacts = impactsOf(timeline);
  if (impacts.length) await openImpacts(impacts, Math.max(impacts.findIndex(impact => !impact.verdict), 0));
}

/** @type {(timeline: Timeline) => Child} */
export function impactsInView(timeline) {
  const impacts = impactsOf(timeline);
  const open = impacts.filter(impact => !impact.verdict).length;
  return [
    impacts.length > 0 && [button('.writes', 'Go through them', () => goThroughImpacts(timeline)),
      h('small', open ? `${number(open)} of ${number(impacts.length)} without a verdict` : 'Each has a verdict.')],
    shortList(impacts, impact => impactRow(impact, impacts), 'None.', timeline.hasAllEvents),
  ];
}

/** @type {(timeline: Timeline) => Child} */
export function gapsInView(timeline) {
  const gaps = timeline.lanes.filter(({stream}) => !stream.source && !stream.ofEvents)
    .flatMap(({stream, plot}) => plot.picture.gaps.map(gap => ({...gap, stream})))
    .filter(gap => overlap(gap, timeline.view)).sort((a, b) => a.from - b.from);
  /** @type {(gap: Band & {stream: LaneStream}) => HTMLElement} */
  const row = gap => button('.item', twoLines(gap.text,
    `${gap.stream.device} ${gap.stream.stream} · ${placeOf(gap)}${gap.lost ? ` · ${count(gap.lost, 'sample')}` : ''}`),
  () => timeline.setView(widened(gap)));
  return shortList(gaps, row, 'None.');
}

/** @type {(timeline: Timeline, signal: AbortSignal) => HTMLElement} */
export function labelsPanel(timeline, signal) {
  const list = h('div');
  const show = () => fill(list, labelList(timeline.labels.filter(label => label.from_us !== null),
    {where: label => placeOf(spanOf(label)), onOpen: label => timeline.setView(widened(spanOf(label))),
      onChange: reload}));

  async function reload() {
    timeline.setLabels((await get('labels', spanQuery(timeline.extent), signal)).labels);
    show();
  }

  function add() {
    const devices = new Set(timeline.all.map(lane => lane.stream.device));
    formDialog('Label what is in view', [
      field('Label', labelInput()), field('Applies to', select('device', [['', 'All devices'], ...devices])),
    ], 'Add label', async ({label, device}) => {
      await send('POST', 'labels', {label, device: device || undefined, ...spanQuery(timeline.view)});
      await reload();
    });
  }

  show();
  return panel('Labels', list, button('.writes', [icon('label'), 'Label this view'], add));
}
