// Which part of the stored data is looked at: a recording, the time that one device covers, or everything.
import {Problem} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {linkTo} from '../lib/navigation.js';
import {devicesOf, extentOf, overlap, spanOf} from '../plot/streams.js';

const EVERYTHING = '*';

/** @type {(device: string, span?: Span) => string} */
export const reviewLink = (device, span) => linkTo('review', {device, ...span});

/**
 * The newest stream, and all that reach it through one another. Years may lie between it and the rest.
 * @type {(streams: Api.Stream[]) => Span}
 */
function latestStretch(streams) {
  const [newest, ...rest] = [...streams].sort((a, b) => b.to_us - a.to_us);
  const from = rest.reduce((start, {from_us, to_us}) => to_us >= start ? Math.min(start, from_us) : start,
    newest.from_us);
  return {from, to: newest.to_us + 1};
}

/**
 * @param {Values} query
 * @param {Api.Recording[]} recordings
 * @param {Api.Stream[]} streams
 * @returns {Omit<Scope, 'view' | 'streams'> & {view?: Span | false}}
 */
function boundsOf(query, recordings, streams) {
  const own = streams.filter(({device}) => device === query.device);
  if (own.length) return {route: {device: query.device}, extent: extentOf(own)};
  const name = query.device ? EVERYTHING : query.recording || recordings.map(each => each.name).pop();
  if (!name || name === EVERYTHING) {
    const view = !name && streams.length > 0 && latestStretch(streams);
    return {route: {recording: EVERYTHING}, extent: extentOf(streams), view};
  }
  const recording = recordings.find(each => each.name === name);
  if (!recording) throw new Problem(`There is no recording called ${name}.`);
  const extent = {from: recording.from_us, to: recording.to_us === null ? feed.now() : recording.to_us};
  return {route: {recording: name}, extent, recording};
}

/** @type {(query: Values, recordings: Api.Recording[], streams: Api.Stream[]) => Scope} */
export function scopeOf(query, recordings, streams) {
  const {extent, view, ...scope} = boundsOf(query, recordings, streams);
  const asked = {from: Number(query.from), to: Number(query.to)};
  return {
    ...scope, extent, view: asked.from < asked.to && overlap(asked, extent) ? asked : view || extent,
    streams: streams.filter(stream => extent.to > extent.from && overlap(spanOf(stream), extent)),
  };
}

/**
 * `onChoice` gets the route of the scope that was chosen.
 * @param {Scope} scope
 * @param {Api.Recording[]} recordings
 * @param {Api.Stream[]} streams
 * @param {(route: Scope['route']) => void} onChoice
 */
export function scopePicker(scope, recordings, streams, onChoice) {
  /** @type {(route: Scope['route'], text: string) => HTMLElement} */
  const option = (route, text) => h('option', {value: JSON.stringify(route)}, text);
  /** @type {(label: string, key: string, names: string[]) => Child} */
  const group = (label, key, names) =>
    names.length > 0 && h('optgroup', {label}, names.map(name => option({[key]: name}, name)));
  return h('select', {name: 'scope', 'aria-label': 'Recording or device', value: JSON.stringify(scope.route),
    onchange: ({target}) => onChoice(JSON.parse(target.value))},
  group('Recordings', 'recording', recordings.map(({name}) => name).reverse()),
  group('Devices', 'device', devicesOf(streams)), option({recording: EVERYTHING}, 'Everything'));
}
