// One impact: its figures, its trace, and the heart rate around it.
import {h} from '../lib/dom.js';
import {SECOND, dateTime, isNumber, number} from '../lib/format.js';
import {figures, notice} from '../lib/widgets.js';
import {captioned} from '../plot/plot.js';
import {isDoubtful} from '../plot/streams.js';
import {momentsOf} from '../video/moment.js';
import {reviewLink} from './scope.js';

/** @typedef {Api.EventDetail & Required<Pick<Api.EventDetail, 'trace' | 'gyro_trace' | 'heart_rate'>>} Impact */

/** @type {[keyof Impact, Tone, string, string][]} */
const CAVEATS = [
  ['severe', 'bad', 'Severe.', 'The peak is over this device’s limit for a severe impact.'],
  ['clipped', 'warning', 'The sensor clipped.', 'The true figures are higher. Choose a wider range.'],
  ['incomplete', 'warning', 'Samples are missing within the pulse.', 'The figures may be too low.'],
  ['sustained', 'warning', 'The load lasted over a second.', 'Check whether the sensor is stuck.'],
  ['gyro_clipped', 'warning', 'The gyro clipped.', 'The rotational figures are unreliable, and most are too low.'],
  ['gyro_slow', 'warning', 'The gyro is slow.', 'Under 500 Hz, angular acceleration and DAMAGE come out too low.'],
  ['gyro_incomplete', 'warning', 'Gyro samples were missing or late.', 'If they have come since, reanalyse.'],
];

/** @type {(impact: Impact) => Child} */
function rotationFigures(impact) {
  if (!isNumber(impact.peak_rad_s)) return null;
  const filter = impact.cfc ? `CFC ${impact.cfc}` : 'Unfiltered';
  return [
    h('div.large', figures(['Angular velocity', number(impact.peak_rad_s, 1, 'rad/s')],
      ['Angular acceleration', number(impact.peak_rad_s2, 0, 'rad/s²'), filter],
      isNumber(impact.bric) && ['BrIC', number(impact.bric, 2)],
      isNumber(impact.damage) && ['DAMAGE', number(impact.damage, 2)],
      isNumber(impact.head_peak_g) && ['At the head’s centre', number(impact.head_peak_g, 1, 'g')])),
    !isNumber(impact.bric) && h('small', 'BrIC and DAMAGE need the sensor’s mounting. Set it on the device’s page.'),
  ];
}

/** @type {(trace: Api.Trace, t_us: number, quantity: string, scale?: number) => Child} */
function tracePlot({samples, channels}, t_us, quantity, scale = 1) {
  if (samples.length < 2) return null;
  /** @type {Row[]} */
  const rows = samples.map(([t, ...values]) =>
    [(Number(t) - t_us) / 1000, ...values.map(v => v === null ? v : v * scale)]);
  const span = {from: rows[0][0], to: rows[rows.length - 1][0]};
  /** @type {(channel: number) => number} */
  const extremeOf = channel =>
    rows.map(row => row[channel] || 0).reduce((most, value) => Math.abs(value) > Math.abs(most) ? value : most);
  const extremes = channels.map((name, i) => `${name} ${number(extremeOf(i + 1), 1)}`).join(', ');
  return captioned(`${quantity}, reaching ${extremes}`, {rows, channels, span, xUnit: 'ms'});
}

/** @type {(impact: Impact) => Child} */
function heartPlots({heart_rate: rates, t_us, wearer}) {
  if (!rates.length) {
    return h('p.muted', wearer ? 'None of this wearer’s devices measured a heart rate around it.'
      : 'To see the heart rate around an impact, give this device and a heart sensor the same wearer.');
  }
  return [...new Set(rates.map(rate => rate.device))].map(device => {
    /** @type {Row[]} */
    const rows = rates.filter(rate => rate.device === device)
      .map(rate => [(rate.t_us - t_us) / SECOND, ...isDoubtful(rate) ? [null, rate.bpm] : [rate.bpm, null]]);
    const channels = rows.some(row => row[2]) ? ['bpm', 'doubtful'] : [''];
    const span = {from: Math.min(rows[0][0], -10), to: Math.max(rows[rows.length - 1][0], 10)};
    return captioned(`Heart rate from ${device}, in bpm`,
      {rows, channels, span, xUnit: 's', marks: [{at: 0, text: 'Impact', strong: true}]});
  });
}

/** @type {(event: Api.EventDetail, signal: AbortSignal) => Child} */
export function describeImpact(event, signal) {
  const impact = /** @type {Impact} */ (event);
  const around = reviewLink(impact.device, {from: impact.t_us - SECOND, to: impact.t_us + SECOND});
  return [
    h('p.muted', impact.wearer && `${impact.device} · `, dateTime(impact.t_us, 3)),
    h('div.large', figures(['Peak', number(impact.peak_g, 1, 'g')], ['Duration', number(impact.duration_ms, 1, 'ms')],
      ['HIC15', number(impact.hic15)], ['HIC36', number(impact.hic36)], ['GSI', number(impact.gsi)])),
    momentsOf(impact, signal),
    rotationFigures(impact),
    CAVEATS.filter(([flag]) => impact[flag]).map(([, ...words]) => notice(...words)),
    tracePlot(impact.trace, impact.t_us, 'Acceleration, in g') ||
      h('p.muted', 'The device reported this impact without its samples.'),
    tracePlot(impact.gyro_trace, impact.t_us, 'Angular velocity, in rad/s', Math.PI / 180),
    heartPlots(impact),
    h('div.row', h('a.button', {href: around}, 'Show among the streams')),
    h('small', 'These figures describe the sensor. They neither show nor rule out an injury.'),
  ];
}
