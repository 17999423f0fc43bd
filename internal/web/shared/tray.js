// The files of a message that is being written. They come by button, drop or paste, and are uploaded at once.
import { element } from './dom.js';
import { stored } from './storage.js';

/**
 * @typedef {{id: string, name: string}} Uploaded
 * @typedef {{name: string, id?: string, stop?: AbortController, item?: HTMLElement, failed?: boolean}} Entry
 * @typedef {object} Parts
 * @property {HTMLElement} zone takes drops and pastes
 * @property {HTMLElement} button
 * @property {HTMLElement} list
 * @property {{remove: string, tooManyFiles: string}} words
 * @property {(file: File, options: import('../client/upload.js').UploadOptions) => Promise<string>} upload
 * @property {(error: unknown) => string} explain
 */

const MOST = 5;

/** @type {(draft: string) => {value: Uploaded[] | null}} */
const saved = (draft) => stored('sessionStorage', `${draft} files`);

export class Tray {
  /** Each draft has files of its own, which go on uploading while another is shown. @type {Map<string, Entry[]>} */
  #drafts = new Map();
  #draft = '';
  #parts;

  /** @param {Parts} parts */
  constructor(parts) {
    const { zone, button } = this.#parts = parts;
    const picker = element('input', { type: 'file', multiple: true, hidden: true });
    button.after(picker);
    button.onclick = () => picker.click();
    picker.onchange = () => {
      this.#add(picker.files);
      picker.value = '';
    };
    zone.ondragover = zone.ondragleave = zone.ondrop = (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      zone.classList.toggle('dropping', event.type === 'dragover');
      if (event.type === 'drop') this.#add(event.dataTransfer.files);
    };
    zone.addEventListener('paste', (event) => { // cells copied from a spreadsheet come as text and as a picture
      const { files, types } = event.clipboardData ?? new DataTransfer();
      if (files.length === 0 || (types.includes('text/plain') && types.includes('text/html'))) return;
      event.preventDefault();
      this.#add(files);
    });
  }

  get #entries() { return this.#drafts.get(this.#draft) ?? []; }

  /** The files of the message, or null while one is on its way or has failed. @returns {Uploaded[] | null} */
  get files() { return this.#entries.every(({ id }) => id) ? this.#entries.map(({ id = '', name }) => ({ id, name })) : null; }

  /** Shows a draft's files, or with rename gives the ones that are shown to it. @param {string} draft */
  show(draft, rename = false) {
    const entries = rename ? this.#entries : this.#drafts.get(draft) ?? saved(draft).value ?? [];
    if (rename) this.clear(this.#draft);
    this.#drafts.set(this.#draft = draft, entries);
    this.#changed();
  }

  /** Takes a draft's files away, or only those that were sent. @param {string} draft @param {string[]} [sent] */
  clear(draft, sent) {
    this.#drafts.set(draft, this.#drafts.get(draft)?.filter(({ id = '' }) => sent && !sent.includes(id)) ?? []);
    this.#changed();
  }

  /** @param {FileList | null} files */
  #add(files) {
    const { button, words, upload, explain } = this.#parts;
    for (const file of button.offsetParent ? files ?? [] : []) {
      const bar = element('progress', { value: 0, ariaLabel: file.name });
      /** @type {Entry} */
      const entry = { name: file.name, stop: new AbortController() };
      /** @param {string} text */
      const fail = (text) => {
        entry.failed = true;
        bar.replaceWith(element('span', { className: 'problem', role: 'alert' }, text));
      };
      const full = this.#entries.filter(({ failed }) => !failed).length >= MOST;
      entry.item = this.#itemOf(entry, bar);
      this.#entries.push(entry);
      if (full) {
        fail(words.tooManyFiles);
        break;
      }
      upload(file, { signal: entry.stop?.signal, progress: (share) => { bar.value = share; } }).then((id) => {
        entry.id = id;
        bar.remove();
        this.#changed();
      }, (error) => fail(explain(error)));
    }
    this.#changed();
  }

  /** @param {Entry} entry @param {...Node} more */
  #itemOf(entry, ...more) {
    const remove = element('button', { type: 'button', className: 'quiet', ariaLabel: `${this.#parts.words.remove}: ${entry.name}` }, '×');
    remove.onclick = () => {
      entry.stop?.abort();
      this.#entries.splice(this.#entries.indexOf(entry), 1);
      this.#changed();
      this.#parts.button.focus();
    };
    return element('li', {}, element('bdi', {}, entry.name), ...more, remove);
  }

  #changed() {
    for (const [draft, entries] of this.#drafts) {
      const uploaded = entries.flatMap(({ id, name }) => (id ? [{ id, name }] : []));
      saved(draft).value = uploaded.length > 0 ? uploaded : null;
    }
    this.#parts.list.replaceChildren(...this.#entries.map((entry) => entry.item ??= this.#itemOf(entry)));
  }
}
