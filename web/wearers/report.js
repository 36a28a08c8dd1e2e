// Downloads a wearer's report, or a table of their data.
import {download, inLocalZone, timeArgument} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {wholeDays} from '../lib/format.js';
import {field, formDialog, input, select} from '../lib/forms.js';

const KINDS = [['report', 'A page to print, with each impact'], ['exposure', 'CSV of the totals for each day'],
  ['summary', 'CSV of the means for each minute']];

/**
 * One end of a local day, or nothing for an empty field.
 * @type {(date: string, end: keyof Span) => string | undefined}
 */
function endOf(date, end) {
  const noon = new Date(`${date}T12:00`).getTime() * 1000;
  return date ? timeArgument(wholeDays({from: noon, to: noon})[end]) : undefined;
}

/** @type {(wearer: string, recordings: string[]) => void} */
export function openReport(wearer, recordings) {
  const days = h('div.fields', field('First day', input('first', {type: 'date'}), 'The beginning, if left empty.'),
    field('Last day', input('last', {type: 'date'}), 'Today, if left empty.'));
  formDialog(`Report on ${wearer}`, [
    field('Kind', select('kind', KINDS)),
    field('Over', select('recording', [['', 'These days'], ...recordings],
      {onchange: ({target}) => (days.hidden = Boolean(target.value))})),
    days,
  ], 'Download', ({kind, recording, first, last}) => {
    const span = recording ? {recording} : {from: endOf(first, 'from'), to: endOf(last, 'to')};
    return inLocalZone(feed.now(), tz => download(kind, {wearer, ...span, tz, format: kind === 'report' ? '' : 'csv'}));
  });
}
