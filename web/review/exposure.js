// The totals of what is being reviewed, beside those of its whole days.
import {problemNotice} from '../lib/actions.js';
import {get, inLocalZone, spanQuery, wasAborted} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {SECOND, clockTime, date, dateTime, duration, isNumber, number, wholeDays} from '../lib/format.js';
import {panel, table} from '../lib/widgets.js';

/** @typedef {Api.Exposure['exposure'][number]} Total */

/** @type {(total: Total) => string} */
const ownerOf = total => total.wearer || total.devices.join(', ');

/** @type {['peak_rad_s' | 'peak_rad_s2' | 'bric' | 'damage', string, number, string?][]} */
const ROTATION = [
  ['peak_rad_s', 'Angular velocity', 1, 'rad/s'], ['peak_rad_s2', 'Angular acceleration', 0, 'rad/s²'],
  ['bric', 'BrIC', 2], ['damage', 'DAMAGE', 2],
];

/**
 * Columns for the greatest rotational measures, of those that any of the totals has.
 * @type {(totals: Total[]) => {headings: string[], cells: (total: Total) => string[]}}
 */
export function rotationColumns(totals) {
  const shown = ROTATION.filter(([key]) => totals.some(total => isNumber(total[key])));
  return {
    headings: shown.map(([, heading]) => heading),
    cells: total => shown.map(([key, , decimals, unit]) => number(total[key], decimals, unit)),
  };
}

/** @type {(total: Total) => string} */
export const worn = ({worn_s}) => duration(worn_s && worn_s * SECOND);

/** @type {(scope: Scope, within: Api.Exposure, days: Api.Exposure) => Child} */
function describe({extent: {from, to}, recording}, within, days) {
  /** @type {(total: Total) => Child} */
  const ofWholeDay = total => number((days.exposure.find(each =>
    each.day === total.day && each.wearer === total.wearer && ownerOf(each) === ownerOf(total)) || {}).impacts);
  const end = date(from) === date(to) ? clockTime(to) : dateTime(to);
  const rotation = rotationColumns(within.exposure);
  return within.exposure.length > 0 && panel('Exposure',
    h('p.muted', `Only ${recording ? `during ${recording.name}, ` : ''}from ${dateTime(from)} to ${end}`),
    table(['Wearer', 'Day', 'Impacts', 'Severe', 'Greatest peak', 'Greatest HIC15', ...rotation.headings,
      'Worn', 'Impacts in the whole day'], within.exposure.map(total => [
      ownerOf(total), h('time', total.day), number(total.impacts), number(total.severe),
      number(total.peak_g, 0, 'g'), number(total.hic15), ...rotation.cells(total), worn(total), ofWholeDay(total)])),
    h('small', `Days are those of ${within.tz}. A hit that two of a wearer’s sensors felt counts once, and one that ` +
      'was struck out does not count. This is exposure, never a diagnosis.'));
}

/** @type {(scope: Scope, signal: AbortSignal) => Promise<Child>} */
export async function exposurePanel(scope, signal) {
  try {
    const [within, days] = await inLocalZone(scope.extent.to, tz => Promise.all(
      [scope.extent, wholeDays(scope.extent)].map(span => get('exposure', {...spanQuery(span), tz}, signal))));
    return describe(scope, within, days);
  } catch (error) {
    return !wasAborted(error) && panel('Exposure', problemNotice(error));
  }
}
