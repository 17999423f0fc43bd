// What the inbox's panes and dialogs have in common.
import { element } from '../../shared/dom.js';

export { coalesced, element, reconcile } from '../../shared/dom.js';

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} selector
 * @param {{new(): T}} [_type] for the type checker
 * @returns {T}
 */
export const $ = (selector, _type) => /** @type {T} */ (document.querySelector(selector));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Says what a pane is waiting for, or lacks.
 * @param {HTMLElement} place
 * @param {string} text
 * @param {() => void} [retry]
 */
export function showState(place, text, retry) {
  place.textContent = text;
  if (retry) place.append(element('button', { onclick: retry }, 'Try again'));
}

for (const footer of document.querySelectorAll('footer.asks')) {
  footer.before(element('p', { className: 'problem', role: 'alert' }));
  footer.prepend(element('button', { type: 'button', onclick: () => footer.closest('dialog')?.close() }, 'Cancel'));
}

/**
 * Opens a dialog's form with these values. It stays open, and says why, if submit throws.
 * @param {string} selector
 * @param {Record<string, string | number | boolean>} values
 * @param {(values: Record<string, string>) => Promise<void>} submit
 */
export function ask(selector, values, submit) {
  const [dialog, form, problem] = [$(selector, HTMLDialogElement), $(`${selector} form`, HTMLFormElement), $(`${selector} form .problem`)];
  const button = $(`${selector} footer :last-child`, HTMLButtonElement);
  form.reset();
  problem.textContent = '';
  for (const [name, value] of Object.entries(values)) {
    const field = $(`${selector} [name=${name}]`, HTMLInputElement);
    if (typeof value === 'boolean') field.checked = value;
    else field.value = String(value);
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    await submit(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form))))
      .then(() => dialog.close(), (error) => { problem.textContent = reason(error); });
    button.disabled = false;
  };
  dialog.showModal();
}

/** A dialog acts on what is open, so it must not outlast that. */
export function closeDialogs() {
  for (const dialog of document.querySelectorAll('dialog')) dialog.close();
}
