// Text reaches the page only through textContent and text nodes, never as markup.

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} selector
 * @param {{new(): T}} [_type] for the type checker
 * @returns {T}
 */
export const $ = (selector, _type) => /** @type {T} */ (document.querySelector(selector));

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {string} text */
export function copyButton(text) {
  const button = element('button', { type: 'button', className: 'quiet' }, 'Copy');
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = 'Copied';
    } catch { // a page that is not served over HTTPS has no clipboard
      getSelection()?.selectAllChildren(button.closest('figure')?.querySelector('pre') ?? button);
      button.textContent = 'Press Ctrl+C';
    }
    setTimeout(() => { button.textContent = 'Copy'; }, 2000);
  };
  return button;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;

/**
 * Makes a list show these items. It keeps the elements that it has, and with them focus and selection.
 * @param {HTMLElement} list
 * @param {{key: string, make: () => HTMLElement}[]} items
 */
export function reconcile(list, items) {
  const focused = document.activeElement;
  const wanted = new Set(items.map(({ key }) => key));
  const old = new Map([.../** @type {HTMLCollectionOf<HTMLElement>} */ (list.children)].map((child) => [child.dataset.key ?? '', child]));
  for (const [key, child] of old) if (!wanted.has(key)) child.remove();
  items.forEach(({ key, make }, i) => {
    const child = old.get(key) ?? make();
    child.dataset.key = key;
    if (list.children[i] !== child) list.insertBefore(child, list.children[i] ?? null);
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
}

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

/**
 * Returns a function that asks for a run of task. Runs never overlap, and those asked for meanwhile become one.
 * @param {() => Promise<void>} task
 */
export function coalesced(task) {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    for (running = true; again; await new Promise((done) => setTimeout(done, 150))) {
      again = false;
      await task();
    }
    running = false;
  };
}
