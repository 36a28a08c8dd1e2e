// Getting in: the token from a link, the saved one, or one that is asked for.
import {toast} from '../lib/actions.js';
import {Problem, asProblem, get, pause, statusWith} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {field, form, input} from '../lib/forms.js';
import {currentToken, recall, remember} from '../lib/saved.js';
import {emptyState, notice} from '../lib/widgets.js';

const BAD_LINK = 'The token in that link does not work.';

/** @type {(link: string) => string | null} */
export function tokenInLink(link) {
  const found = /#token=(.+)/.exec(link);
  return found && new URLSearchParams(`token=${found[1].replace(/\+/g, '%2B')}`).get('token');
}

export function forgetToken() {
  remember('token', null);
  remember('token', null, 'sessionStorage');
  location.reload();
}

/** @type {(error: unknown) => undefined} */
function ignoreRefusal(error) {
  if (asProblem(error).status !== 401) throw error;
  return undefined;
}

/**
 * Keeps a token only if the gateway takes it. One that may only read never replaces one that may write: it then holds
 * for this tab alone.
 * @type {(token: string) => Promise<Api.Status | undefined>}
 */
async function tryToken(token) {
  const status = await statusWith(token).catch(ignoreRefusal);
  if (!status) return undefined;
  const saved = recall('token');
  const before = status.read_only && saved && await statusWith(saved).catch(ignoreRefusal);
  const downgrades = before && !before.read_only;
  remember('token', downgrades ? token : null, 'sessionStorage');
  if (!downgrades) remember('token', token);
  return status;
}

/** @type {(refusal: string) => Promise<Api.Status>} */
function askForToken(refusal) {
  return new Promise(resolve => {
    const token = input('token', {type: 'password', required: true, autocomplete: 'current-password'});
    const help = ['Or paste the link that ', h('code', 'sudo framelock link'), ' prints on the gateway.'];
    /** @type {Submit} */
    const submit = async values => {
      const status = await tryToken(tokenInLink(values.token) || values.token);
      if (!status) throw new Problem('That is not this gateway’s token.');
      resolve(status);
    };
    fill(document.body, h('main.gate', h('div.card.stack',
      h('img', {src: 'web/icon.svg', alt: '', width: 44, height: 44}),
      h('h1', 'This gateway needs a token'),
      refusal && h('p', refusal),
      form(field('Token', token, help), 'Open', submit))));
    token.focus();
  });
}

/**
 * Waits for as long as the gateway is away.
 * @type {<Answer>(call: () => Promise<Answer>) => Promise<Answer>}
 */
async function patiently(call) {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      fill(document.body, h('main.gate', emptyState('wait', 'Waiting for the gateway', asProblem(error).message)));
      await pause(2000);
    }
  }
}

/** Resolves with the gateway's status once this client is let in. A `#token=` link is tried first. */
export async function admission() {
  const linked = tokenInLink(location.hash);
  if (linked) {
    const status = await patiently(() => tryToken(linked));
    history.replaceState(null, '', location.pathname);
    if (status) return status;
  }
  for (let refusal = linked ? BAD_LINK : ''; ; refusal = 'The one that this browser had does not work.') {
    const status = await patiently(() => get('status').catch(ignoreRefusal));
    if (status && linked) toast(notice('warning', BAD_LINK, 'This browser goes on as before.'), 15000);
    if (status) return status;
    if (!currentToken()) return askForToken(refusal);
    remember('token', null, recall('token', 'sessionStorage') ? 'sessionStorage' : 'localStorage');
  }
}
