import { $, element } from './dom.js';
import { openNeighbour } from './list.js';

/** Presses the first of these buttons of the open conversation that applies to it. @param {...string} selectors */
const press = (...selectors) => () => selectors.map((selector) => $(selector)).find((button) => !button.closest('[hidden]'))?.click();

/** @type {Record<string, [string, () => void]>} */
const SHORTCUTS = {
  j: ['Open the next conversation', () => openNeighbour(1)],
  k: ['Open the previous conversation', () => openNeighbour(-1)],
  r: ['Write a reply', press('#as-reply')],
  n: ['Write a private note', press('#as-note')],
  i: ['Assign to yourself', press('#assign-me')],
  a: ['Assign to someone, or to nobody', press('#assign')],
  l: ['Add or remove a label', press('#add-label')],
  s: ['Snooze, or wake', press('#snooze')],
  e: ['Close, or reopen', press('#close', '#reopen')],
  '/': ['Search', () => $('#search').focus()],
  '?': ['Show this list', () => $('#shortcuts-dialog', HTMLDialogElement).showModal()],
};

const listed = [...Object.entries(SHORTCUTS).map(([key, [does]]) => [key, does]), ['Ctrl+Enter', 'Send what you have written'], ['Esc', 'Leave a text box, or a dialog']];
$('#shortcuts-dialog dl').append(...listed.flatMap(([key, does]) => [element('dt', {}, element('kbd', {}, key)), element('dd', {}, does)]));
$('#shortcuts').onclick = SHORTCUTS['?'][1];

addEventListener('keydown', (event) => {
  const field = /** @type {HTMLElement} */ (event.target).closest('input, textarea, select');
  if ($('#app').hidden || event.isComposing || event.ctrlKey || event.metaKey || event.altKey || document.querySelector('dialog[open]')) return;
  if (field instanceof HTMLElement) {
    if (event.key === 'Escape') field.blur();
  } else if (Object.hasOwn(SHORTCUTS, event.key)) {
    event.preventDefault();
    SHORTCUTS[event.key][1]();
  }
});
