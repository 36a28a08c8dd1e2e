// The range and rate that a trial calls for, with the evidence.
import {button, toast} from '../lib/actions.js';
import {get, send, timeArgument} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, count, number, sentence} from '../lib/format.js';
import {field, form, select} from '../lib/forms.js';
import {showAgain} from '../lib/navigation.js';
import {notice, panel, table} from '../lib/widgets.js';
import {captioned} from '../plot/plot.js';
import {recordingsDuring, spanOf} from '../plot/streams.js';

const RECENT = 600 * SECOND;
// With these notes the advice is only the most that such a sensor has, and to use it would lose the movement.
const OUT_OF_REACH = ['beyond_ranges', 'beyond_rates'];

/** @type {(amplitude: Api.Advice['amplitude']) => HTMLElement} */
function amplitudePlot({histogram: {bin_g: barWidth, counts}, p99_g, peak_g}) {
  const total = counts.reduce((sum, n) => sum + n, 0);
  return captioned('Amplitude: % of the samples', {
    rows: counts.map((n, bin) => [(bin + 0.5) * barWidth, 100 * n / total]), barWidth, xUnit: 'g',
    span: {from: 0, to: Math.max(peak_g, barWidth) * 1.2},
    marks: [{at: p99_g, text: '99 %'}, {at: peak_g, text: 'Peak', strong: true}],
  });
}

/** @type {(spectrum: Api.Advice['spectrum']) => HTMLElement} */
function spectrumPlot({bin_hz, power_g2, f95_hz}) {
  return captioned('Spectrum: power, in dB of 1 g²', {
    rows: power_g2.map((power, bin) => [bin * bin_hz, bin && power > 0 ? 10 * Math.log10(power) : null]),
    span: {from: 0, to: bin_hz * (power_g2.length - 1)}, xUnit: 'Hz',
    marks: [{at: f95_hz, text: '95 % lies below'}],
  });
}

/**
 * The advice as keys of the device's driver; null if the driver cannot be set to it.
 * @type {(setting: Api.SensorSetting, specs: Api.Key[]) => Record<string, number> | null}
 */
function asSettings(setting, specs) {
  const wanted = {range_g: setting.range_g, rate_hz: setting.rate_hz};
  /** @type {(entry: [string, number]) => boolean} */
  const takes = ([key, value]) => specs.some(spec =>
    spec.key === key && (!spec.choices || spec.choices.split(/,\s*/).includes(String(value))));
  return Object.entries(wanted).every(takes) ? wanted : null;
}

/**
 * A device that describes itself may lack a setting that its driver has.
 * @type {(name: string) => string[]}
 */
function settingsLackedBy(name) {
  const device = feed.devices.find(each => each.name === name);
  const own = device && device.info.settings;
  return own ? ['range_g', 'rate_hz'].filter(key => !(key in Object(own))) : [];
}

/** @type {(result: Api.Advice, specs: Api.Key[]) => Child} */
function describe(result, specs) {
  const lacked = settingsLackedBy(result.device);
  const serves = !result.notes.some(note => OUT_OF_REACH.includes(note.code));
  /** @type {(purpose: string, setting: Api.SensorSetting) => Child[]} */
  const row = (purpose, setting) => {
    const settings = serves && !lacked.length && asSettings(setting, specs);
    const apply = async () => {
      const device = await send('PATCH', `devices/${result.device}`, {...settings});
      toast(notice('info', `${device.name} will be asked for ±${setting.range_g} g and ${setting.rate_hz} Hz.`,
        'Its status says so if it cannot take them.'), 10000);
      showAgain();
    };
    return [purpose, `±${number(setting.range_g, 0, 'g')}`, number(setting.rate_hz, 0, 'Hz'), setting.bits,
      settings && button('.writes', 'Use', apply)];
  };
  return [
    table(['For', 'Range', 'Rate', 'Bits', ''],
      [row('Activity', result.advice), row('Video', result.advice_for_video)]),
    lacked.length > 0 &&
      notice('info', `${result.device} has no setting ${lacked.join(' or ')}.`, 'Change that in its firmware.'),
    result.notes.map(note => notice(serves ? 'info' : 'warning', '', sentence(note.text))),
    amplitudePlot(result.amplitude), spectrumPlot(result.spectrum),
    h('small', `From ${count(result.samples, 'sample')} at ${number(result.trial_rate_hz, 0, 'Hz')}.`),
  ];
}

/**
 * `specs` are the keys of the device's driver.
 * @type {(stream: Api.Stream, recordings: Api.Recording[], specs: Api.Key[], signal: AbortSignal) => HTMLElement}
 */
export function advicePanel(stream, recordings, specs, signal) {
  const result = h('div.stack');
  const choices = [['', 'Its last 10 minutes'], ...recordingsDuring(recordings, spanOf(stream))];
  /** @type {Submit} */
  const advise = async ({recording}) => {
    const query = recording ? {recording} : {from: timeArgument(stream.to_us - RECENT)};
    fill(result, describe(await get(`devices/${stream.device}/advice`, query, signal), specs));
  };
  return panel('Settings advice',
    h('p.muted', 'Record the real activity at a wide range and a high rate. This finds the least that would serve.'),
    form(field('Trial', select('recording', choices)), 'Get advice', advise), result);
}
