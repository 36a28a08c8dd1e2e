// Labelling spans of frames.
import {button} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {field, form, numberInput} from '../lib/forms.js';
import {panel} from '../lib/widgets.js';
import {attachKeys} from '../plot/gestures.js';
import {labelInput, labelList} from '../review/labels.js';

/**
 * @param {Api.Video} video
 * @param {import('./screen.js').Screen} screen
 * @param {Api.Label[]} labels
 * @param {(labels: Api.Label[]) => void} onChange
 * @param {AbortSignal} signal
 */
export function frameLabelsPanel(video, screen, labels, onChange, signal) {
  const list = h('div');
  const [first, last] = ['first_frame', 'last_frame']
    .map(name => numberInput(name, {required: true, min: 0, max: video.frames - 1, step: 1}));
  const text = labelInput();
  const startHere = () => (first.valueAsNumber = screen.frame);
  const endHere = () => {
    last.valueAsNumber = screen.frame;
    text.focus();
  };
  /** @type {(all: Api.Label[]) => HTMLElement} */
  const show = all => fill(list, labelList(all.filter(label => label.video === video.name), {
    where: label => `Frames ${label.first_frame} to ${label.last_frame}`,
    onOpen: label => screen.seek(label.first_frame || 0), onChange: reload,
  }));

  async function reload() {
    const answer = await get('labels', {}, signal);
    show(answer.labels);
    onChange(answer.labels);
  }

  /** @type {(values: Values, element: HTMLFormElement) => Promise<void>} */
  async function add({label}, element) {
    const [first_frame, last_frame] = [first.valueAsNumber, last.valueAsNumber].sort((a, b) => a - b);
    await send('POST', 'labels', {label, video: video.name, first_frame, last_frame});
    element.reset();
    text.blur();
    await reload();
  }

  attachKeys({i: startHere, o: endHere, I: startHere, O: endHere}, signal);
  show(labels);
  return panel('Labels', list, h('div.writes', form([
    h('div.pair', field('First frame', first), field('Last frame', last),
      button('', 'Start here (I)', startHere), button('', 'End here (O)', endHere)),
    field('Label', text),
  ], 'Add label', add)));
}
