// Everyone at a glance: a tile for each wearer, which leads to their cards.
import {stateOf} from '../devices/health.js';
import {fill, h, refill} from '../lib/dom.js';
import {icon} from '../lib/icons.js';
import {badge} from '../lib/widgets.js';
import {eventText, isDoubtful} from '../plot/streams.js';
import {rateText} from './card.js';

/** @typedef {import('./card.js').Card} Card */

/** @type {Tone[]} */
const WORST_FIRST = ['bad', 'warning', 'wait', 'good', 'off'];
const byName = new Intl.Collator(undefined, {numeric: true}).compare;

/** @type {(cards: Card[]) => Card} */
function worstOf(cards) {
  /** @type {(card: Card) => number} */
  const rank = card => WORST_FIRST.indexOf(stateOf(card.device)[0]);
  return [...cards].sort((a, b) => rank(a) - rank(b))[0];
}

/** @type {(cards: Card[], hardest?: Api.Event) => Child} */
function tileContent(cards, hardest) {
  const {device} = worstOf(cards);
  const [tone, state] = stateOf(device);
  const [heart] = cards.flatMap(card => card.presentRate('hr') || [])
    .sort((a, b) => Number(isDoubtful(a)) - Number(isDoubtful(b)));
  return [
    h('strong', device.wearer || device.name),
    h('span.row',
      heart && h(`span.${isDoubtful(heart) ? 'doubtful' : 'heart'}`, icon('heart'), rateText(heart)),
      hardest && h(`span.${hardest.severe ? 'severe' : 'impact'}`, icon('impact'), eventText(hardest)),
      (tone !== 'good' || (!heart && !hardest)) && badge(tone, h('span', state))),
  ];
}

export class Squad {
  constructor() {
    /** @type {Map<string, HTMLElement>} */
    this.tiles = new Map();
    /** @type {Card[]} */
    this.cards = [];
    this.element = h('div.squad', {role: 'group', 'aria-label': 'Everyone'});
  }

  /** @type {(owner: string) => Card[]} */
  cardsOf(owner) {
    return this.cards.filter(card => card.owner === owner);
  }

  /** @type {(owner: string) => void} */
  visit(owner) {
    const {element} = worstOf(this.cardsOf(owner));
    element.scrollIntoView();
    element.focus({preventScroll: true});
  }

  /**
   * The tiles keep their order whatever happens, so that the eye learns where each wearer is.
   * @type {(cards: Card[], impacts: Map<string, Api.Event[]>) => void}
   */
  update(cards, impacts) {
    this.cards = cards;
    const owners = [...new Set(cards.map(card => card.owner))].sort((a, b) => byName(a.trim(), b.trim()));
    if (JSON.stringify(owners) !== JSON.stringify([...this.tiles.keys()])) {
      this.tiles = new Map(owners.map(owner => [owner, h('button.tile', {onclick: () => this.visit(owner)})]));
      fill(this.element, [...this.tiles.values()]);
    }
    this.tiles.forEach((tile, owner) => {
      const own = this.cardsOf(owner);
      refill(tile, tileContent(own, (impacts.get(owner) || [])[0]));
      tile.classList.toggle('hit', own.some(card => card.wasJustHit));
    });
  }
}
