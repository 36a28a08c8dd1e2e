// Moving a logger's imported data onto the gateway's clock, by taps, by shared motion or by a known shift.
import {openDialog} from '../lib/actions.js';
import {get, send, spanQuery} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {SECOND, count, duration, number} from '../lib/format.js';
import {checkbox, field, formDialog, numberInput, select} from '../lib/forms.js';
import {showAgain} from '../lib/navigation.js';
import {disclosure, figures} from '../lib/widgets.js';
import {tappable} from '../plot/streams.js';

/** @type {(tie: Api.Answer<'POST devices/NAME/clock/tie'>) => HTMLElement} */
const outcome = ({imports, shift_s, skew_ppm, bursts, confidence, error_ms}) => h('div.large', figures(
  ['Moved', count(imports.length, 'file'),
    `${duration(Math.abs(shift_s) * SECOND)} ${shift_s < 0 ? 'earlier' : 'later'}`],
  ['Drift', number(skew_ppm, 0, 'ppm'), skew_ppm === null && (bursts ? 'needs a second burst' : 'not measured')],
  ['Expected error', number(error_ms, 1, 'ms'),
    confidence !== null && `${number(100 * confidence, 0, '%')} sure, from ${count(bursts, 'burst')}`]));

/** @type {(name: string, extent: Span) => Promise<void>} */
export async function openTie(name, extent) {
  const [{streams}, {videos}] = await Promise.all([get('streams'), get('videos')]);
  const moving = new Set(streams.filter(({stream}) => stream === 'accel' || stream === 'gyro')
    .map(({device}) => device));
  const references = [
    ...tappable(streams).filter(other => other !== name).map(other => [`with=${other}`, `Device ${other}`]),
    ...videos.filter(video => video.aligned && video.device !== name && !video.unheard)
      .map(video => [`video=${video.name}`, `Video ${video.name}`]),
    ...[...moving].filter(other => other !== name && moving.has(name))
      .map(other => [`motion=${other}`, `The motion of ${other}`]),
    ['shift=', 'None: I know the offset'],
  ];
  const distance = field('Its distance from the camera (m)', numberInput('distance_m', {min: 0, max: 1000, value: 0}));
  const shift = field('Move it later by (s)', numberInput('shift_s', {value: 0}), 'Negative if its clock was ahead');
  const wider = checkbox('all', 'Also move its files from before and after the match');
  const unsure = disclosure('If no match is sure',
    field('Candidate', numberInput('candidate', {min: 1, max: 5, step: 1}), 'Its number in the refusal'));
  const reference = select('reference', references, {onchange: showFields});

  function showFields() {
    distance.hidden = !reference.value.startsWith('video=');
    wider.hidden = unsure.hidden = reference.value === 'shift=';
    shift.hidden = !wider.hidden;
  }

  showFields();
  formDialog(`Tie the clock of ${name}`, [
    h('p.muted', 'Its taps or its motion are found in the reference, and its files are moved in time to match. ' +
      'A match near each end also corrects its drift.'),
    field('Reference', reference, 'A device that was struck or worn with it, or a video in which the taps are heard'),
    distance, shift, wider, unsure,
  ], 'Move its data', async ({distance_m, shift_s, all, candidate}) => {
    const [kind, other] = reference.value.split('=');
    const result = await send('POST', `devices/${name}/clock/tie`, kind === 'shift' ? {shift_s: Number(shift_s)} : {
      ...(kind === 'motion' ? {with: other, by: 'motion'} : {[kind]: other}),
      ...(all && spanQuery(extent)), ...(candidate && {candidate: Number(candidate)}),
      ...(!distance.hidden && {distance_m: Number(distance_m)}),
    });
    return () => openDialog(`Tied the clock of ${name}`, outcome(result)).addEventListener('close', showAgain);
  });
}
