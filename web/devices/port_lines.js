// What a port is sending, and the columns that the gateway proposes for it.
import {button, problemNotice} from '../lib/actions.js';
import {send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {isNumber, number, sentence} from '../lib/format.js';
import {valuesOf} from '../lib/forms.js';
import {notice, progress} from '../lib/widgets.js';

/** @type {(form: HTMLFormElement, name: string, value: string) => void} */
function enter(form, name, value) {
  const control = form.elements.namedItem(name);
  if (!(control instanceof HTMLInputElement || control instanceof HTMLSelectElement)) return;
  control.value = value;
  control.dispatchEvent(new Event('change'));
}

/**
 * Stands among a device's fields. It fills in `columns`, unless the user has typed others or chosen a driver for one
 * particular device. Opening a port resets many boards, so it waits to be asked unless `atOnce`.
 * @type {(atOnce: boolean) => HTMLElement}
 */
export function portLines(atOnce) {
  const shown = h('div.stack', {role: 'status'});
  let proposed = '';

  /** @type {(form: HTMLFormElement, columns: string) => void} */
  function use(form, columns) {
    enter(form, 'driver', 'lines');
    enter(form, 'columns', proposed = columns);
  }

  /** @type {(form: HTMLFormElement, heard: Api.HeardLines) => Child} */
  function present(form, {lines, columns, rate_hz: rate, notices}) {
    const {driver, columns: typed = ''} = valuesOf(form);
    const free = ['framelock', 'lines'].includes(driver) && ['', proposed].includes(typed);
    if (columns && free) use(form, columns);
    return [
      lines.length > 0 && h('pre.port-lines', {tabindex: 0, 'aria-label': 'Its last lines'}, lines.join('\n')),
      columns && h('p', isNumber(rate) && `About ${number(rate, rate < 10 ? 1 : 0)} lines a second. `,
        free ? 'The columns were proposed from them, so check them.' : ['They look like ', h('code', columns), '.']),
      columns && !free && h('div.row', button('', 'Use these columns', () => use(form, columns))),
      notices.map(text => notice('info', sentence(text))),
    ];
  }

  const listen = button('', 'Show its lines', async () => {
    if (!listen.form) return;
    const {link, baud} = valuesOf(listen.form);
    if (!/^(serial|tcp):/.test(link)) {
      fill(shown, notice('info', 'First enter a link that starts with serial: or tcp:.'));
      return;
    }
    fill(shown, progress('Listening'));
    try {
      const heard = await send('POST', 'discovered/lines', baud ? {link, baud} : {link});
      if (valuesOf(listen.form).link === link) fill(shown, present(listen.form, heard));
      else fill(shown);
    } catch (error) {
      fill(shown, problemNotice(error));
    }
  });
  if (atOnce) queueMicrotask(() => listen.click());
  return h('div.stack', h('div.row', listen), shown);
}
