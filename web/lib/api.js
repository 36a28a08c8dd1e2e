// The gateway's REST API.
import {h} from './dom.js';
import {zoneNames} from './format.js';
import {currentToken} from './saved.js';

/** A failure to be told to the user. `status` is 0 if no answer came. */
export class Problem extends Error {
  /** @param {string} detail */
  constructor(detail, status = 0) {
    super(detail);
    this.status = status;
  }
}

const UNREACHABLE = 'The gateway does not answer. Check the network, then try again.';

/** @type {(error: unknown) => boolean} */
export const wasAborted = error => error instanceof Error && error.name === 'AbortError';
/** @type {(ms: number) => Promise<void>} */
export const pause = ms => new Promise(resolve => setTimeout(resolve, ms));

/**
 * Microseconds as a TIME argument.
 * @type {(us: number) => string}
 */
export const timeArgument = us => (us / 1e6).toFixed(6);
/** @type {(span: Span) => {from: string, to: string}} */
export const spanQuery = span => ({from: timeArgument(span.from), to: timeArgument(span.to)});

/**
 * Leaves out what is empty, and repeats a name for each member of a list.
 * @type {(query?: Query) => string}
 */
export function queryText(query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat()
    .filter(value => value !== undefined && value !== null && value !== '').map(value => [name, String(value)]));
  const text = String(new URLSearchParams(pairs));
  return text && `?${text}`;
}

/** @type {(path: string, query?: Query) => string} */
const address = (path, query) => `api/v1/${path}${queryText(query)}`;

/**
 * For downloads and the player, which cannot send a header.
 * @type {(path: string, query?: Query) => string}
 */
export const fileAddress = (path, query) => address(path, {...query, token: currentToken()});

/**
 * A header is bytes, and the gateway compares them with UTF-8.
 * @type {(token?: string | null) => Record<string, string>}
 */
function authorization(token = currentToken()) {
  return token ? {Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`} : {};
}

/** @type {(status: number, body: string) => Problem} */
function refusal(status, body) {
  try {
    return new Problem(JSON.parse(body).detail, status);
  } catch {
    return new Problem(`The gateway answered with status ${status}.`, status);
  }
}

/** @type {(error: unknown) => Promise<never>} */
const explain = error => Promise.reject(wasAborted(error) ? error : new Problem(UNREACHABLE));

/**
 * @param {string} method
 * @param {string} path
 * @param {{query?: Query, body?: object, signal?: AbortSignal, token?: string}} options
 */
export async function request(method, path, {query, body, signal, token} = {}) {
  const headers = {...authorization(token), ...(body && {'Content-Type': 'application/json'})};
  const response = await fetch(address(path, query), {method, headers, signal, body: body && JSON.stringify(body)})
    .catch(explain);
  if (!response.ok) throw refusal(response.status, await response.text().catch(explain));
  return response;
}

/** @param {Response} response */
const parsed = response => response.status === 204 ? null : response.json().catch(explain);

/** @type {<P extends string>(path: P, query?: Query, signal?: AbortSignal) => Promise<Api.Answer<`GET ${P}`>>} */
export const get = (path, query, signal) => request('GET', path, {query, signal}).then(parsed);
/** @type {(token: string) => Promise<Api.Status>} */
export const statusWith = token => request('GET', 'status', {token}).then(parsed);
/**
 * @type {<M extends string, P extends string>(method: M, path: P, body?: object) => Promise<Api.Answer<`${M} ${P}`>>}
 */
export const send = (method, path, body) => request(method, path, {body}).then(parsed);

/**
 * Sends a file. `onProgress` gets the share that has gone, which fetch() cannot tell.
 * @type {<M extends string, P extends string>(method: M, path: P, query: Query, file: Blob,
 *   onProgress?: (share: number) => void) => Promise<Api.Answer<`${M} ${P}`>>}
 */
export function upload(method, path, query, file, onProgress = () => {}) {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open(method, address(path, query));
    const headers = {...authorization(), 'Content-Type': 'application/octet-stream'};
    Object.entries(headers).forEach(header => call.setRequestHeader(...header));
    call.upload.onprogress = event => onProgress(event.total ? event.loaded / event.total : 0);
    call.onerror = () => reject(new Problem(UNREACHABLE));
    call.onload = () => call.status < 300
      ? resolve(JSON.parse(call.responseText))
      : reject(refusal(call.status, call.responseText));
    call.send(file);
  });
}

/**
 * A download that is refused would fail without a word, so this asks first and reads no further than the status.
 * @type {(path: string, query: Query, name?: string) => Promise<void>}
 */
export async function download(path, query, name = undefined) {
  const trial = new AbortController();
  await request('GET', path, {query, signal: trial.signal});
  trial.abort();
  h('a', {href: fileAddress(path, query), download: name || true}).click();
}

/**
 * Runs a request in the browser's time zone. Browsers know some zones by old names that a gateway may lack.
 * @type {<Answer>(us: number, call: (tz: string) => Promise<Answer>) => Promise<Answer>}
 */
export function inLocalZone(us, call) {
  const [name, offset] = zoneNames(us);
  return call(name).catch(error => /time zone/.test(error.message) ? call(offset) : Promise.reject(error));
}

/** @type {(job: Api.Job, onProgress: (share: number) => void) => Promise<void>} */
export async function finishJob(job, onProgress) {
  while (job.state === 'waiting' || job.state === 'running') {
    onProgress(job.progress);
    await pause(400);
    job = await get(`jobs/${job.id}`);
  }
  if (job.state !== 'done') throw new Problem(job.cause || 'The job was cancelled.');
}

/**
 * Anything else that was caught is a bug, and is thrown on.
 * @type {(error: unknown) => Problem}
 */
export function asProblem(error) {
  if (error instanceof Problem) return error;
  throw error;
}

/**
 * For refreshes in the background: the shell already shows when the gateway is away. Bugs still surface.
 * @type {(error: unknown) => undefined}
 */
export function ignoreProblem(error) {
  if (!wasAborted(error)) asProblem(error);
  return undefined;
}
