// Moving a logger's imported data onto the gateway's clock, by taps that something on that clock also caught.
import {openDialog} from '../lib/actions.js';
import {Problem, get, send, spanQuery} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {SECOND, count, duration, number} from '../lib/format.js';
import {checkbox, field, formDialog, numberInput, select} from '../lib/forms.js';
import {showAgain} from '../lib/navigation.js';
import {disclosure, figures} from '../lib/widgets.js';
import {tappable} from '../plot/streams.js';

/** @type {(tie: Api.Answer<'POST devices/NAME/clock/tie'>) => HTMLElement} */
const outcome = ({imports, shift_s, skew_ppm, bursts, confidence}) => h('div.large', figures(
  ['Moved', count(imports.length, 'file'),
    `${duration(Math.abs(shift_s) * SECOND)} ${shift_s < 0 ? 'earlier' : 'later'}`],
  ['Drift', number(skew_ppm, 0, 'ppm'), skew_ppm === null && 'needs a second burst'],
  ['Confidence', number(100 * confidence, 0, '%'), `from ${count(bursts, 'burst')}`]));

/** @type {(name: string, extent: Span) => Promise<void>} */
export async function openTie(name, extent) {
  const [{streams}, {videos}] = await Promise.all([get('streams'), get('videos')]);
  const references = [
    ...tappable(streams).filter(other => other !== name).map(other => [`with=${other}`, `Device ${other}`]),
    ...videos.filter(video => video.aligned && video.device !== name && !video.unheard)
      .map(video => [`video=${video.name}`, `Video ${video.name}`]),
  ];
  if (!references.length) throw new Problem('This needs another accelerometer, or an aligned video with sound.');
  const distance = field('Its distance from the camera (m)', numberInput('distance_m', {min: 0, max: 1000, value: 0}));
  const reference = select('reference', references, {onchange: showDistance});

  function showDistance() {
    distance.hidden = !reference.value.startsWith('video=');
  }

  showDistance();
  formDialog(`Tie the clock of ${name}`, [
    h('p.muted', 'Its taps are found in the reference, and its files are moved in time to match. ' +
      'Two bursts of taps also correct its drift.'),
    field('Reference', reference, 'A device that was struck together with it, or a video in which the taps are heard'),
    distance, checkbox('all', 'Also move its files from before and after the taps'),
    disclosure('If no match is sure',
      field('Candidate', numberInput('candidate', {min: 1, max: 5, step: 1}), 'Its number in the refusal')),
  ], 'Move its data', async ({distance_m, all, candidate}) => {
    const [kind, other] = reference.value.split('=');
    const result = await send('POST', `devices/${name}/clock/tie`, {
      [kind]: other, ...(all && spanQuery(extent)), ...(candidate && {candidate: Number(candidate)}),
      ...(!distance.hidden && {distance_m: Number(distance_m)}),
    });
    return () => openDialog(`Tied the clock of ${name}`, outcome(result)).addEventListener('close', showAgain);
  });
}
