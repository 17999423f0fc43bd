// The widget's buttons.
import { element } from '../shared/dom.js';

const THUMB = 'M7 11v9H3v-9zm0 0 4-8a3 3 0 0 1 3 3v3h5a2 2 0 0 1 2 2l-2 8a2 2 0 0 1-2 1H7';
const ICONS = {
  chat: 'M6 4h12a3 3 0 0 1 3 3v7a3 3 0 0 1-3 3h-6l-5 4v-4H6a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3z',
  close: 'm6 6 12 12M18 6 6 18',
  list: 'M4 7h16M4 12h16M4 17h10',
  send: 'M12 19V5m-6 6 6-6 6 6',
  attach: 'M18 8v8a6 6 0 0 1-12 0V7a4 4 0 0 1 8 0v9a2 2 0 0 1-4 0V8',
  like: THUMB,
  dislike: THUMB,
};

/** @param {string} text @param {() => void} [onclick] */
export const button = (text, onclick, className = '') => element('button', { type: 'button', className, onclick }, text);

/** @param {keyof typeof ICONS} name @param {string} label @param {() => void} [onclick] */
export function iconButton(name, label, onclick) {
  const [svg, path] = ['svg', 'path'].map((tag) => document.createElementNS('http://www.w3.org/2000/svg', tag));
  svg.setAttribute('viewBox', '0 0 24 24');
  path.setAttribute('d', ICONS[name]);
  svg.append(path);
  return element('button', { type: 'button', className: `icon ${name}`, ariaLabel: label, title: label, onclick }, svg);
}
