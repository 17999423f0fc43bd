// Who the visitor is: the site's own user, or a guest whom this browser remembers.
import { ParleyError } from '../client/connection.js';
import { guestToken } from '../client/guest.js';

/**
 * @import { Widget } from './launcher.js'
 * @typedef {{key: string, token: string, expiresAt: string}} Guest
 */

export const RETRY_SECONDS = 6;

/**
 * Renews the guest that this browser has for the key, if there is one. After the key was rotated, that is a guest of another key.
 * @param {Widget} widget
 * @param {string} [refused] Only if this is given, and is another token, may the stored token be given as it is.
 */
async function knownGuest(widget, refused) {
  const { guests, options: { key } } = widget;
  const own = guests.value?.find((guest) => guest.key === key);
  if (own && refused !== undefined && own.token !== refused && Date.parse(own.expiresAt) > Date.now() + 60_000) return own.token;
  for (const guest of own ? [own] : guests.value ?? []) {
    try {
      return await remember(widget, guest.token);
    } catch (error) {
      if (!(error instanceof ParleyError) || error.fields[0]?.field !== 'previousToken') throw error;
      if (own) forget(widget, own.token);
    }
  }
  return undefined;
}

/** @param {Widget} widget @param {string} [previousToken] */
async function remember(widget, previousToken) {
  const { url, guests, options: { key = '' } } = widget;
  const { token, expiresAt } = await guestToken({ url, publishableKey: key, previousToken, retrySeconds: RETRY_SECONDS });
  forget(widget, previousToken);
  guests.value = [...guests.value ?? [], { key, token, expiresAt }];
  return token;
}

/** @param {Widget} widget @param {string} [token] */
function forget({ guests }, token) {
  const others = guests.value?.filter((guest) => guest.token !== token);
  guests.value = others?.length ? others : null;
}

/**
 * Returns a token of the visitor. Tabs take turns, so that they all get the same guest.
 * @param {Widget} widget
 * @param {string} refused
 * @returns {Promise<string>}
 */
export async function tokenFor(widget, refused) {
  const { key, token } = widget.options;
  const find = async () => {
    if (token) { // renewing the guest shows whether the site has merged it yet
      const guest = key ? await knownGuest(widget).catch(() => undefined) : undefined;
      const own = await token(guest);
      if (own || !key) return own ?? '';
    }
    return await knownGuest(widget, refused) ?? remember(widget);
  };
  return navigator.locks ? await navigator.locks.request('parley', find) : find();
}

/** The project and the contact that a token names. @param {string} token */
export function holderOf(token) {
  /** @type {{visitorOf?: string | number, sub: string}} */
  const { visitorOf, sub } = JSON.parse(atob(token.split('.')[1]?.replaceAll('-', '+').replaceAll('_', '/') ?? 'e30'));
  if (!visitorOf) throw new TypeError("Parley's widget needs a visitor token");
  return { projectId: String(visitorOf), sub };
}
