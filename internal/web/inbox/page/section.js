import { $, reason } from './dom.js';
import { codeBlock } from '../../shared/markdown.js';

/**
 * A part of the settings that lists things, and has a form to add one whose secret is shown once.
 * @param {string} selector
 * @param {() => Promise<void>} refresh
 * @param {(value: string) => Promise<{secret: string}>} create
 */
export function section(selector, refresh, create) {
  const [form, problem, secret] = [$(`${selector} form`, HTMLFormElement), $(`${selector} .problem`), $(`${selector} .secret`)];
  /** Makes a change, and shows the list again or says what is wrong. @param {() => Promise<unknown>} change */
  const act = (change) => change().then(refresh).then(() => { problem.textContent = ''; }, (error) => { problem.textContent = reason(error); });
  form.onsubmit = (event) => {
    event.preventDefault();
    act(async () => {
      const made = await create($(`${selector} input`, HTMLInputElement).value.trim());
      secret.replaceChildren(codeBlock(made.secret, 'The secret. It is shown only this once'));
      form.reset();
    });
  };
  $('#settings-dialog').addEventListener('close', () => secret.replaceChildren());
  return act;
}
