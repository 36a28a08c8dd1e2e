// A recording, a device's data or everything, on one time axis.
import {button, confirmed, whileBusy} from '../lib/actions.js';
import {fileAddress, get, send, spanQuery} from '../lib/api.js';
import {topDialog} from '../lib/dock.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {dateTime, duration} from '../lib/format.js';
import {field, formDialog, nameInput} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {go, linkTo, noteRoute} from '../lib/navigation.js';
import {emptyState, pageHead, panel} from '../lib/widgets.js';
import {attachKeys} from '../plot/gestures.js';
import {findRates} from '../plot/rate_lane.js';
import {Timeline} from '../plot/timeline.js';
import {openExport} from './export.js';
import {exposurePanel} from './exposure.js';
import {scopeOf, scopePicker} from './scope.js';
import {gapsInView, goThroughImpacts, impactsInView, impactsOf, labelsPanel} from './side.js';
import {openImpacts} from './verdicts.js';

const HINT = 'Drag across a trace or pinch to zoom. Shift-drag pans. ' +
  'Keys: + and − zoom, ← and → pan, 0 shows all, comma and full stop move the cursor, V gives verdicts.';

/** @type {(recording: Api.Recording) => void} */
function editRecording({name, notes}) {
  const forget = async () => {
    if (!await confirmed(`Forget ${name}?`, 'Its name and notes go. Its data stays.', 'Forget recording')) return;
    await send('DELETE', `recordings/${name}`);
    go('review');
  };
  formDialog('Edit the recording', [
    field('Name', nameInput('name', {value: name})),
    field('Notes', h('textarea', {name: 'notes', rows: 4, value: notes})),
  ], 'Save', async values => {
    const changes = values.name === name ? {notes: values.notes} : values;
    go('review', {recording: (await send('PATCH', `recordings/${name}`, changes)).name});
  }, button('', 'Forget', forget));
}

/** @type {(scope: Scope, picker: HTMLElement, ...actions: Child[]) => HTMLElement} */
function head({recording, extent}, picker, ...actions) {
  const facts = [`${dateTime(extent.from)} · ${duration(extent.to - extent.from)}`,
    recording && recording.open && ' so far', recording && recording.notes && `\n${recording.notes}`];
  return pageHead('Review', facts, picker, recording && [
    button('.writes', 'Edit', () => editRecording(recording)),
    h('a.button', {href: fileAddress(`recordings/${recording.name}/archive`), download: true}, 'Download all'),
  ], actions);
}

/**
 * @param {Scope} scope
 * @param {string[] | undefined} paths
 * @param {AbortSignal} signal
 */
async function explorer(scope, paths, signal) {
  const {streams, extent, view, route} = scope;
  const [{labels}, rates] =
    await Promise.all([get('labels', spanQuery(extent), signal), findRates(streams, extent, signal)]);
  const [impacts, gaps, exposure] = [h('div.stack'), h('div.stack'), h('div')];
  let noting = 0;
  let shown = location.hash;
  const timeline = new Timeline({
    streams: [...streams, ...rates], extent, view, lead: route.device, paths, labels, signal,
    onLoad() {
      fill(impacts, impactsInView(timeline));
      fill(gaps, gapsInView(timeline));
      // Safari refuses more than a few changes of the address each second.
      clearTimeout(noting);
      const whole = timeline.length === extent.to - extent.from;
      const address = {...route, ...(!whole && timeline.view), streams: timeline.paths && timeline.paths.join(' ')};
      noting = setTimeout(() => {
        // A link changes the address a moment before the page hears of it.
        if (signal.aborted || location.hash !== shown) return;
        noteRoute('review', address);
        shown = location.hash;
      }, 400);
    },
    onClick(us, event) {
      const all = impactsOf(timeline);
      if (event && all.includes(event)) whileBusy(impacts, () => openImpacts(all, all.indexOf(event)));
      else timeline.setCursor(timeline.cursor === null ? us : null);
    },
  });
  attachKeys({ArrowLeft: () => timeline.pan(-0.25), ArrowRight: () => timeline.pan(0.25),
    ',': () => timeline.stepCursor(-1), '.': () => timeline.stepCursor(1),
    v: () => whileBusy(impacts, () => goThroughImpacts(timeline))}, signal);
  const showExposure = async () => fill(exposure, await exposurePanel(scope, signal));
  showExposure();
  // Not for each verdict of a run through the impacts, but once after it.
  let outdated = false;
  feed.on('verdict', () => (outdated = true), signal);
  feed.on('tick', () => {
    if (!outdated || topDialog()) return;
    outdated = false;
    timeline.reloadEvents();
    showExposure();
  }, signal);
  const element = h('div.with-side', h('div.stack', timeline.element, h('small.keys', HINT), exposure),
    h('div.stack', panel('Impacts in view', impacts), labelsPanel(timeline, signal), panel('Gaps in view', gaps)));
  return {timeline, element};
}

/** @type {Page} */
export async function reviewPage(query, signal) {
  const [{recordings}, {streams}] = await Promise.all([get('recordings', {}, signal), get('streams', {}, signal)]);
  if (!streams.length) {
    return [pageHead('Review', 'Streams, impacts and labels on one time axis'),
      emptyState('review', 'Nothing to review yet',
        'Data appears here once a device has sent some, or a file is imported.',
        h('a.button.primary', {href: linkTo('devices')}, 'Go to Devices'),
        h('a.button.writes', {href: linkTo('import')}, 'Import files'))];
  }
  const scope = scopeOf(query, recordings, streams);
  const picker = scopePicker(scope, recordings, streams, route => go('review', route));
  if (!scope.streams.length) {
    return [head(scope, picker), emptyState('review', 'This recording is empty', 'No device sent samples during it.')];
  }
  const {timeline, element} = await explorer(scope, query.streams ? query.streams.split(' ') : undefined, signal);
  const exportView = () => openExport(timeline.lanes.map(lane => lane.stream), timeline.view);
  const exportButton = button('.primary', [icon('download'), 'Export view'], exportView);
  return [head(scope, picker, exportButton), element];
}
