// The roster, and each wearer's own page.
import {button} from '../lib/actions.js';
import {Problem, get, inLocalZone, spanQuery} from '../lib/api.js';
import {topDialog} from '../lib/dock.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {count, dateTime, number, wholeDays} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {linkTo, showAgain} from '../lib/navigation.js';
import {backLink, emptyState, listOf, pageHead, panel, table, twoLines} from '../lib/widgets.js';
import {devicesOf} from '../plot/streams.js';
import {rotationColumns, worn} from '../review/exposure.js';
import {reviewLink} from '../review/scope.js';
import {openImpacts} from '../review/verdicts.js';
import {deleteWearer, openCorrection, openHandover, openRename} from './changes.js';
import {openReport} from './report.js';

/** @typedef {{names: string[], devices: string[]}} Known */

const MOST_IMPACTS = 5000;

/** @type {(wearer: Api.Wearer) => string} */
const whatTheyWear = ({wearing, devices}) =>
  wearing.length ? `Wears ${wearing.join(', ')}` : `Wore ${devices.join(', ')}`;

/** @type {(span: Api.Wearer['spans'][number]) => string} */
function spanText({from_us: from, to_us: to}) {
  if (to === null) return from ? `Since ${dateTime(from)}` : 'Since the beginning';
  return `From ${from ? dateTime(from) : 'the beginning'} until ${dateTime(to)}`;
}

/** @type {(span: Api.Wearer['spans'][number]) => HTMLElement} */
const spanLink = span => h('a.item',
  {href: reviewLink(span.device, {from: span.from_us || 0, to: span.to_us || feed.now()})},
  twoLines(span.device, [spanText(span), span.import !== null && ', in an imported file']));

/** @type {(wearer: Api.Wearer, today: Api.Exposure) => HTMLElement} */
function rosterRow(wearer, today) {
  const total = today.exposure.find(each => each.wearer === wearer.name && each.impacts > 0);
  const load = total && [` · ${count(total.impacts, 'impact')} today`,
    total.peak_g && `, up to ${number(total.peak_g, 0, 'g')}`];
  return h('a.item', {href: linkTo('wearers', {wearer: wearer.name})},
    twoLines(wearer.name, [whatTheyWear(wearer), load]), icon('right'));
}

/** @type {(wearers: Api.Wearer[], known: Known, signal: AbortSignal) => Promise<Child>} */
async function rosterPage(wearers, {names, devices}, signal) {
  const now = feed.now();
  const [today, live] = await Promise.all([
    inLocalZone(now, tz => get('exposure', {...spanQuery(wholeDays({from: now, to: now + 1})), tz}, signal)),
    get('devices', {}, signal)]);
  const head = pageHead('Wearers', 'Who wore which device, and when', devices.length > 0 &&
    button('.primary.writes', 'Hand over a device', () => openHandover(devices, names, {})));
  if (!devices.length) {
    return [head, emptyState('wearers', 'No wearers yet', 'Add a device or import a file, and say who wears it.',
      h('a.button.primary', {href: linkTo('devices')}, 'Go to Devices'))];
  }
  /** @type {(device: Api.DeviceStatus) => Child} */
  const deviceRow = ({name, wearer, wearer_since_us: since}) => {
    const handOver = button('.writes', 'Hand over', () => openHandover(devices, names, {device: name}));
    handOver.setAttribute('aria-label', `Hand over ${name}`);
    return [twoLines(name, [wearer || 'Nobody', since ? `, since ${dateTime(since)}` : '']), handOver];
  };
  return [head, h('div.halves',
    panel('Roster', listOf(wearers.map(wearer => rosterRow(wearer, today)), 'Nobody has been given a device yet.')),
    live.devices.length > 0 && panel('Devices now', listOf(live.devices.map(deviceRow))))];
}

/** @type {(name: string, totals: Api.Exposure) => HTMLElement} */
function exposurePanel(name, {exposure, tz}) {
  const goThrough = async () => {
    const {events} = await get('events', {wearer: name, type: 'impact', newest: true, limit: MOST_IMPACTS});
    if (!events.length) throw new Problem(`No impact has been recorded for ${name}.`);
    await openImpacts(events.reverse());
  };
  const rotation = rotationColumns(exposure);
  return panel('Exposure', exposure.length === 0 ? h('p.muted', 'No acceleration has been recorded for this wearer.')
    : h('div.scrolls', table(['Day', 'Impacts', 'Severe', 'Peak', ...rotation.headings, 'Worn'],
      [...exposure].reverse().map(total => [h('time', total.day), number(total.impacts), number(total.severe),
        number(total.peak_g, 0, 'g'), ...rotation.cells(total), worn(total)]))),
  h('div.row', button('', 'Go through the impacts', goThrough)),
  h('small', `Days are those of ${tz}. An impact that was struck out does not count. ` +
    'This is exposure, never a diagnosis.'));
}

/** @type {(wearer: Api.Wearer, known: Known, signal: AbortSignal) => Promise<Child>} */
async function wearerPage(wearer, {names, devices}, signal) {
  const {name} = wearer;
  const [totals, {recordings}] = await Promise.all([
    inLocalZone(feed.now(), tz => get('exposure', {wearer: name, tz}, signal)), get('recordings', {}, signal)]);
  const newestFirst = recordings.map(each => each.name).reverse();
  const spans = [...wearer.spans].reverse().map(span =>
    [spanLink(span), button('.writes', 'Correct', () => openCorrection(span, names, name))]);
  return [
    backLink(linkTo('wearers'), 'Wearers'),
    pageHead(name, whatTheyWear(wearer),
      button('.primary', [icon('download'), 'Report'], () => openReport(name, newestFirst)),
      button('.writes', 'Rename', () => openRename(name)), button('.writes', 'Delete', () => deleteWearer(name))),
    h('div.halves', exposurePanel(name, totals), panel('Devices worn', h('div.scrolls', listOf(spans)),
      h('div.row', button('.writes', 'Give a device', () => openHandover(devices, names, {wearer: name}))))),
  ];
}

/**
 * Shows the page anew after a handover or a verdict from anywhere, but never under an open dialog.
 * @type {(signal: AbortSignal) => void}
 */
function followChanges(signal) {
  const shown = feed.wearers;
  let judged = false;
  feed.on('verdict', () => (judged = true), signal);
  feed.on('tick', () => (judged || feed.wearers !== shown) && !topDialog() && showAgain(), signal);
}

/** @type {Page} */
export async function wearersPage(query, signal) {
  followChanges(signal);
  const [{wearers}, {streams}] = await Promise.all([get('wearers', {}, signal), get('streams', {}, signal)]);
  const devices = [...new Set([...feed.devices.map(device => device.name), ...devicesOf(streams)])];
  const known = {names: wearers.map(wearer => wearer.name), devices};
  const wearer = wearers.find(each => each.name === query.wearer);
  return wearer ? wearerPage(wearer, known, signal) : rosterPage(wearers, known, signal);
}
