// Downloads what is in view.
import {Problem, download, spanQuery} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {SECOND, dateTime, duration} from '../lib/format.js';
import {checkbox, field, formDialog, numberInput, select} from '../lib/forms.js';
import {pathOf, titleOf} from '../plot/streams.js';

const FORMATS = [['csv', 'CSV, for a spreadsheet'], ['edf', 'EDF+, for LabChart or MNE'], ['jsonl', 'JSON Lines'],
  ['influx', 'InfluxDB line protocol']];

/** @type {(streams: LaneStream[], view: Span, values: Values, element: HTMLFormElement) => Promise<void>} */
async function exportView(streams, view, {format, rate, labels}, element) {
  const chosen = new FormData(element).getAll('stream').map(String);
  if (!chosen.length) throw new Problem('Choose at least one stream.');
  const fastest = Math.max(...streams.filter(each => chosen.includes(pathOf(each))).map(each => each.rate_hz || 1));
  const tabular = ['csv', 'jsonl'].includes(format);
  const needsGrid = chosen.length > 1 && format !== 'edf';
  const query = {
    stream: chosen, ...spanQuery(view), format, readable_time: tabular || null,
    labels: tabular && labels ? true : null, rate: rate || (needsGrid ? Math.min(Math.ceil(fastest), 1e5) : null),
  };
  await download('samples', query);
}

/** @type {(streams: LaneStream[], view: Span) => void} */
export function openExport(streams, view) {
  const length = view.to - view.from;
  formDialog('Export what is in view', [
    h('p.muted', `${duration(length)} from ${dateTime(view.from, length < 60 * SECOND ? 3 : 0)}`),
    h('div', {role: 'group', 'aria-label': 'Streams'}, streams.map(stream =>
      checkbox('stream', `${stream.device} ${titleOf(stream.stream)}`, {value: pathOf(stream), checked: true}))),
    field('Format', select('format', FORMATS)),
    field('Rate (Hz)', numberInput('rate', {min: 0.001, max: 1e5, placeholder: 'Automatic'}),
      'One stream keeps its own samples. Several share a grid, at the rate of the fastest.'),
    checkbox('labels', 'Add a column with the labels (CSV and JSON Lines)'),
  ], 'Download', (...given) => exportView(streams, view, ...given));
}
