// The button in the corner. The chat itself is loaded only for a visitor who opens it, or has been here before.
import { element } from '../shared/dom.js';
import { stored } from '../shared/storage.js';
import { iconButton } from './controls.js';
import { WORDS } from './words.js';

/**
 * @typedef {object} Options From window.parleyWidget, or else from the tag's data attributes.
 * @property {string} [key]
 * @property {(guestToken?: string) => Promise<string | null> | string | null} [token]
 * @property {string} [title]
 * @property {string} [greeting]
 * @property {string} [color]
 * @property {string} [handler] "team" on a site that has no assistant
 * @property {string} [dir]
 * @property {string} [lang]
 * @property {Partial<typeof WORDS>} [words]
 *
 * @typedef {object} Widget
 * @property {string} url
 * @property {Options} options
 * @property {typeof WORDS} words
 * @property {HTMLElement} panel It gets the events "shown" and "hidden".
 * @property {{value: import('./identity.js').Guest[] | null}} guests
 * @property {() => void} close
 * @property {(count: number) => void} showUnread
 */

/** @param {HTMLScriptElement} tag */
export async function mount(tag) {
  const url = tag.src.replace(/\/widget\.js.*/, '');
  const style = new CSSStyleSheet();
  await style.replace(await (await fetch(`${url}/widget/widget.css`)).text());
  if (document.readyState === 'loading') await new Promise((ready) => document.addEventListener('DOMContentLoaded', ready));
  if (document.querySelector('parley-widget')) return;
  /** @type {Options} */
  const options = { ...tag.dataset, .../** @type {{parleyWidget?: Options}} */ (window).parleyWidget };
  if (!options.key && typeof options.token !== 'function') throw new TypeError("Parley's widget needs data-key, or a function as parleyWidget.token");

  const words = { ...WORDS, ...options.words };
  const opened = stored('sessionStorage', `parley ${url} open`);
  const [launcher, mark] = [iconButton('chat', words.open, () => show(Boolean(panel.hidden))), element('span', { className: 'mark', hidden: true })];
  const panel = element('section', { className: 'panel', role: 'dialog', hidden: true, tabIndex: -1 });
  const root = element('div', {
    className: 'root', popover: 'manual', dir: options.dir ?? getComputedStyle(document.body).direction, lang: options.lang ?? '',
  }, launcher, panel);
  if (!options.lang) root.removeAttribute('lang');
  if (CSS.supports('color', options.color ?? '')) root.style.setProperty('--accent', options.color ?? '');
  launcher.append(mark);

  /** @type {Widget} */
  const widget = {
    url, options, words, panel, guests: stored('localStorage', `parley ${url} guests`), close: () => show(false),
    showUnread(count) {
      [mark.hidden, mark.textContent] = [count === 0, count > 9 ? '9+' : String(count)];
      launcher.ariaLabel = count ? `${words.open}. ${words.unread}: ${count}` : words.open;
    },
  };
  /** @type {Promise<void> | undefined} */
  let loaded;
  const load = () => loaded ??= import('./session.js').then(({ begin }) => begin(widget), () => { panel.textContent = words.unavailable; });

  /** @param {boolean} open */
  function show(open, focus = true) {
    [panel.hidden, launcher.ariaExpanded, opened.value] = [!open, String(open), open || null];
    if (focus) (open ? panel : launcher).focus();
    if (open) load().then(() => panel.dispatchEvent(new Event('shown')));
    else panel.dispatchEvent(new Event('hidden'));
  }

  for (const type of ['keydown', 'keyup', 'keypress']) root.addEventListener(type, (event) => event.stopPropagation()); // from the site's shortcuts
  panel.onkeydown = ({ key, isComposing }) => {
    if (key === 'Escape' && !isComposing) show(false);
  };
  const host = Object.assign(document.createElement('parley-widget'), { open: () => show(true), close: widget.close });
  const shadow = host.attachShadow({ mode: 'open' });
  shadow.adoptedStyleSheets = [style];
  shadow.append(root);
  document.body.append(host);
  root.showPopover?.(); // the top layer is out of reach of the site's z-index, overflow and transforms
  show(Boolean(opened.value), false);
  if (options.token || widget.guests.value) load();
  window.addEventListener('storage', () => widget.guests.value && load());
}
