// Running the analyses again over what a device has stored.
import {openDialog} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {capitalised, number} from '../lib/format.js';
import {field, formDialog, select} from '../lib/forms.js';
import {disclosure, notice, table} from '../lib/widgets.js';
import {recordingsDuring, titleOf} from '../plot/streams.js';
import {reviewLink} from '../review/scope.js';
import {analysisFields, changedSettings} from './settings.js';

/** @type {(type: string) => string} */
const resultName = type => type === 'beats' ? 'Beats' : capitalised(titleOf(type));

/** @type {(reanalysis: Api.Reanalysis) => Child} */
const outcome = ({device, results, live_beats_kept}) => [
  results.length ? table(['Result', 'Before', 'Now'],
    results.map(({type, replaced, found}) => [resultName(type), number(replaced), number(found)]))
    : h('p.muted', 'No analysis fits its streams.'),
  live_beats_kept && notice('info', '', 'The beats since its clock last restarted stay, as it is being recorded.'),
  h('div.row', h('a.button', {href: reviewLink(device)}, 'Review it')),
];

/**
 * `settings` are the device's own, which hold wherever a field is left empty.
 * @type {(device: {name: string, settings?: Settings}, extent: Span, catalogue: Catalogue) => Promise<void>}
 */
export async function openReanalysis({name, settings}, extent, catalogue) {
  const recordings = recordingsDuring((await get('recordings')).recordings, extent);
  formDialog(`Reanalyse ${name}`, [
    h('p.muted', 'New impacts, rates and other results replace the old. Its samples and its settings stay.'),
    field('Over', select('recording', [['', 'All of its data'], ...recordings])),
    disclosure('Other settings, for this once', analysisFields(catalogue, settings)),
  ], 'Replace the results', async values => {
    const result = await send('POST', `devices/${name}/reanalyze`, changedSettings({}, values));
    return () => openDialog(`Reanalysed ${name}`, outcome(result));
  });
}
