import { $, element } from './dom.js';
import { openNeighbour } from './list.js';

/** Presses the first of these buttons of the open conversation that applies to it. @param {...string} selectors */
const press = (...selectors) => () => selectors.map((selector) => $(selector)).find((button) => !button.closest('[hidden]'))?.click();

/** Keys do nothing until this time, which each further key puts off. */
let mutedUntil = 0;

/** Whoever finds no box to write in goes on typing, and those letters must not run as shortcuts. @param {string} selector */
const write = (selector) => () => {
  if (!$(selector).closest('[hidden]')) return $(selector).click();
  mutedUntil = Date.now() + 1000;
  $('#notice').textContent = 'Reopen this conversation to write in it.';
};

/** @type {Record<string, [string, () => void]>} */
const SHORTCUTS = {
  j: ['Open the next conversation', () => openNeighbour(1)],
  k: ['Open the previous conversation', () => openNeighbour(-1)],
  r: ['Write a reply', write('#as-reply')],
  n: ['Write a private note', write('#as-note')],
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
  } else if (Date.now() < mutedUntil) {
    mutedUntil = Date.now() + 1000;
  } else if (Object.hasOwn(SHORTCUTS, event.key)) {
    event.preventDefault();
    SHORTCUTS[event.key][1]();
  }
});
