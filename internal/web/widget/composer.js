// The box in which the visitor writes.
import { element } from '../shared/dom.js';
import { stored } from '../shared/storage.js';
import { Tray } from '../shared/tray.js';
import { iconButton } from './controls.js';

const MAX_CHARACTERS = 100_000;

export class Composer {
  #draft = '';

  /**
   * @param {import('./session.js').Session} session
   * @param {object} on
   * @param {(content: string, files: import('../shared/tray.js').Uploaded[]) => void} on.send
   * @param {import('../shared/tray.js').Parts['upload']} on.upload
   * @param {(text: string) => void} on.problem
   */
  constructor({ name, words, panel, explain }, on) {
    const box = this.box = element('textarea', { rows: 1, ariaLabel: words.message, placeholder: words.message, enterKeyHint: 'send' });
    const [list, attach] = [element('ul', { className: 'tray' }), iconButton('attach', words.attach)];
    const form = this.element = element('form', { className: 'composer' }, list, attach, box, Object.assign(iconButton('send', words.send), { type: 'submit' }));
    this.name = name;
    this.tray = new Tray({ zone: panel, button: attach, list, words, upload: on.upload, explain: (error) => explain(error).replace(words.failed, words.notUploaded) });
    box.oninput = () => this.#save();
    // Safari ends a composition before the Enter that ends it, which has the code 229.
    box.onkeydown = (event) => {
      if (event.key !== 'Enter' || event.shiftKey || event.isComposing || event.keyCode === 229) return;
      event.preventDefault();
      form.requestSubmit();
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      const [content, { files }] = [box.value.trim().replaceAll('\0', '').replace(/\p{Cs}/gu, '\ufffd'), this.tray];
      if (!files) return on.problem(words.filesPending);
      if ([...content].length > MAX_CHARACTERS) return on.problem(words.tooLong);
      if (content || files.length) on.send(content, files);
      box.value = '';
      this.#save();
      this.tray.clear(this.#draft);
      return box.focus();
    };
  }

  #save(text = this.box.value) {
    stored('sessionStorage', this.#draft).value = text || null;
    this.box.dir = this.box.value ? 'auto' : ''; // or the placeholder would always run left to right
  }

  /** @param {string} text */
  restore(text) {
    this.box.value = `${text}\n${this.box.value}`.trim();
    this.#save();
  }

  /** Shows a conversation's draft, or with rename gives it the one that is shown. @param {string} chat */
  show(chat, rename = false) {
    if (rename) this.#save('');
    this.#draft = `${this.name} draft ${chat}`;
    if (!rename) this.box.value = stored('sessionStorage', this.#draft).value ?? '';
    this.#save();
    this.tray.show(this.#draft, rename);
  }
}
