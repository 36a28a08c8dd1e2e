// The live stream: the gateway's status each second, and its events. It reconnects and resumes by itself.
import {Problem, ignoreProblem, pause, request} from './api.js';

const STALE_MS = 5000;
const DEAD_MS = 15000;
const RETRY_MS = 1500;

/**
 * @typedef {object} Messages
 * @property {void} status
 * @property {Api.Event} event
 * @property {void} tick Comes each second, connected or not.
 * @property {void} refused The token is no longer good.
 * @property {void} impacts The recent impacts have changed, or which of them have been seen.
 * @property {Verdict} verdict From this page, or from anywhere else.
 */

class Feed {
  constructor() {
    // The first status is accepted before any page is shown.
    this.status = /** @type {Api.Status} */ ({});
    /** @type {Api.DeviceStatus[]} */
    this.devices = [];
    this.readOnly = false;
    this.heardAt = performance.now();
    this.openedAt = this.heardAt;
    this.connected = false;
    this.target = new EventTarget();
  }

  /**
   * Listens until `signal` aborts.
   * @template {keyof Messages} Name
   * @param {Name} name
   * @param {(detail: Messages[Name]) => unknown} listener
   * @param {AbortSignal} [signal]
   */
  on(name, listener, signal) {
    this.target.addEventListener(name, event => listener(/** @type {CustomEvent} */ (event).detail), {signal});
  }

  /**
   * @template {keyof Messages} Name
   * @param {Name} name
   * @param {Messages[Name]} [detail]
   */
  emit(name, detail) {
    this.target.dispatchEvent(new CustomEvent(name, {detail}));
  }

  get silenceMs() {
    return performance.now() - this.heardAt;
  }

  get stale() {
    return !this.connected || this.silenceMs > STALE_MS;
  }

  /** A text that changes with each handover. */
  get wearers() {
    return JSON.stringify(this.devices.map(device => [device.wearer, device.wearer_since_us]));
  }

  /** By the gateway's clock, which the browser's need not agree with. */
  now() {
    return this.status.t_us + Math.round(this.silenceMs * 1000);
  }

  /** @type {(status: Api.Status, devices: Api.DeviceStatus[]) => void} */
  accept(status, devices) {
    Object.assign(this, {status, devices, heardAt: performance.now(), connected: true});
    this.emit('status');
    this.emit('tick');
  }

  /** @type {(message: string) => void} */
  hear(message) {
    const fields = Object.fromEntries(message.split('\n').map(line => line.split(/: (.*)/s, 2)));
    const data = JSON.parse(fields.data);
    this.after = fields.id;
    if (fields.event === 'status') this.accept(data.status, data.devices);
    else if (data.type === 'verdict') this.emit('verdict', {id: data.event, verdict: data.verdict, note: data.note});
    else this.emit('event', data);
  }

  async listen() {
    this.connection = new AbortController();
    this.openedAt = performance.now();
    const response = await request('GET', 'live', {query: {after: this.after}, signal: this.connection.signal});
    if (!response.body) return;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ''; ;) {
      const {done, value} = await reader.read().catch(() => ({done: true, value: ''}));
      if (done) return;
      const messages = (rest + value).split('\n\n');
      rest = messages.pop() || '';
      messages.forEach(message => this.hear(message));
    }
  }

  /** A browser allows six connections to a host, so a hidden tab gives its own up. Dead Wi-Fi closes none. */
  watch() {
    const dead = Math.min(this.silenceMs, performance.now() - this.openedAt) > DEAD_MS;
    if (this.connection && (dead || document.hidden)) this.connection.abort();
    this.emit('tick');
  }

  /** @type {(error: unknown) => void} */
  fail(error) {
    if (error instanceof Problem && error.status === 401) this.emit('refused');
    else ignoreProblem(error);
  }

  async run() {
    setInterval(() => this.watch(), 1000);
    for (;;) {
      while (document.hidden) await pause(200);
      await this.listen().catch(error => this.fail(error));
      this.connected = false;
      this.emit('tick');
      await pause(RETRY_MS);
    }
  }
}

export const feed = new Feed();

/**
 * Runs `refresh` now and with each status, but not while the last run may still be answered.
 * @type {(refresh: () => Promise<unknown>, signal: AbortSignal) => void}
 */
export function keepFresh(refresh, signal) {
  let busyUntil = 0;
  const run = () => {
    if (performance.now() < busyUntil) return;
    busyUntil = performance.now() + DEAD_MS;
    refresh().catch(error => feed.fail(error)).finally(() => (busyUntil = 0));
  };
  feed.on('status', run, signal);
  run();
}
