// The pieces that pages are laid out from.
import {h} from './dom.js';
import {icon} from './icons.js';

/** @type {Record<Tone, IconName>} */
const TONE_ICONS = {good: 'good', info: 'info', wait: 'wait', off: 'off', warning: 'warning', bad: 'warning'};

/**
 * A tone always comes with a shape and with words.
 * @type {(tone: Tone, text: Child) => HTMLElement}
 */
export const badge = (tone, text) => h(`span.badge.${tone}`, icon(TONE_ICONS[tone]), text);

/**
 * The gateway's remedies put commands between backticks.
 * @type {(part: Child) => Child}
 */
const withCode = part =>
  typeof part === 'string' ? part.split(/`([^`]+)`/).map((text, i) => i % 2 ? h('code', text) : text) : part;

/** @type {(tone: Tone, title: Child, ...rest: Child[]) => HTMLElement} */
export const notice = (tone, title, ...rest) =>
  h(`div.notice.${tone}`, icon(TONE_ICONS[tone]), h('div', h('strong', withCode(title)), ' ', rest.map(withCode)));

/** @type {(title: Child, subtitle: Child, ...actions: Child[]) => HTMLElement} */
export const pageHead = (title, subtitle, ...actions) =>
  h('div.page-head', h('div', h('h1', title), h('p.muted', subtitle)), h('div.row', actions));

/** @type {(href: string, text: string) => HTMLElement} */
export const backLink = (href, text) => h('a.back', {href}, icon('left'), text);

/** @type {(title: string, ...body: Child[]) => HTMLElement} */
export const panel = (title, ...body) => h('section.card', {'aria-label': title}, h('h2', title), body);

/** @type {(symbol: IconName, title: string, text: Child, ...actions: Child[]) => HTMLElement} */
export const emptyState = (symbol, title, text, ...actions) =>
  h('div.card.empty', icon(symbol), h('h2', title), h('p.muted', text), h('div.row', actions));

/**
 * Each figure is [name, value, a note below it].
 * @type {(...list: (Child[] | false | '' | undefined)[]) => HTMLElement}
 */
export const figures = (...list) => h('dl.figures', list.map(figure =>
  figure && h('div', h('dt', figure[0]), h('dd', figure[1], figure[2] && h('small', figure[2])))));

/** @type {(headings: string[], rows: Child[][]) => HTMLElement} */
export const table = (headings, rows) => h('div.table', {tabindex: 0}, h('table',
  h('thead', h('tr', headings.map(heading => h('th', {scope: 'col'}, heading)))),
  h('tbody', rows.map(row => h('tr', row.map(cell => h('td', cell)))))));

/**
 * A list, or `empty` in its place.
 * @type {(items: Child[], empty?: string) => HTMLElement}
 */
export const listOf = (items, empty) =>
  items.length ? h('ul.list', items.map(item => h('li', item))) : h('p.muted', empty);

/** @type {(first: Child, second: Child) => HTMLElement} */
export const twoLines = (first, second) => h('span.two-lines', h('strong', first), h('small', second));

/** @type {(title: Child, ...body: Child[]) => HTMLDetailsElement} */
export const disclosure = (title, ...body) => h('details', h('summary', title), h('div.stack', body));

/**
 * With no `share` it only shows that work goes on.
 * @type {(text: string, share?: number | null) => HTMLElement}
 */
export const progress = (text, share) => h('label.progress', text, h('progress', {max: 1, value: share}));
