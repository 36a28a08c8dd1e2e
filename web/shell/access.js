// Getting in: the token from a link, the saved one, or one that is asked for.
import {Problem, asProblem, get, pause} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {field, form, input} from '../lib/forms.js';
import {recall, remember} from '../lib/saved.js';
import {emptyState} from '../lib/widgets.js';

/** @type {(link: string) => string | null} */
function tokenInLink(link) {
  const found = /#token=(.+)/.exec(link);
  return found && new URLSearchParams(`token=${found[1].replace(/\+/g, '%2B')}`).get('token');
}

/** Keeps the token of a `#token=` link, and takes it out of the address. Returns whether there was one. */
export function takeTokenFromAddress() {
  const token = tokenInLink(location.hash);
  if (!token) return false;
  remember('token', token);
  history.replaceState(null, '', location.pathname);
  return true;
}

export function forgetToken() {
  remember('token', null);
  location.reload();
}

/** @type {(wasRefused: boolean) => Promise<Api.Status>} */
function askForToken(wasRefused) {
  return new Promise(resolve => {
    const token = input('token', {type: 'password', required: true, autocomplete: 'current-password'});
    const help = ['Or paste the link that ', h('code', 'sudo framelock link'), ' prints on the gateway.'];
    /** @type {Submit} */
    const submit = async values => {
      remember('token', tokenInLink(values.token) || values.token);
      resolve(await get('status').catch(error => {
        remember('token', null);
        throw error.status === 401 ? new Problem('That is not this gateway’s token.') : error;
      }));
    };
    fill(document.body, h('main.gate', h('div.card.stack',
      h('img', {src: 'web/icon.svg', alt: '', width: 44, height: 44}),
      h('h1', 'This gateway needs a token'),
      wasRefused && h('p', 'The one that this browser had does not work.'),
      form(field('Token', token, help), 'Open', submit))));
    token.focus();
  });
}

/** Resolves with the gateway's status once this client is let in. */
export async function admission() {
  for (let wasRefused = false; ;) {
    try {
      return await get('status');
    } catch (caught) {
      const error = asProblem(caught);
      if (error.status !== 401) {
        fill(document.body, h('main.gate', emptyState('wait', 'Waiting for the gateway', error.message)));
        await pause(2000);
      } else if (recall('token')) {
        remember('token', null);
        wasRefused = true;
      } else {
        return askForToken(wasRefused);
      }
    }
  }
}
