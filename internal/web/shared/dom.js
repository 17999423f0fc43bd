// Text reaches the page only through textContent and text nodes, never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[NoInfer<K>]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * Makes a list show these items. It keeps the elements that it has, and with them focus and selection.
 * @param {HTMLElement} list
 * @param {{key: string, make: () => HTMLElement}[]} items
 */
export function reconcile(list, items) {
  const root = /** @type {Document} */ (list.getRootNode());
  const focused = root.activeElement;
  const wanted = new Set(items.map(({ key }) => key));
  const old = new Map([.../** @type {HTMLCollectionOf<HTMLElement>} */ (list.children)].map((child) => [child.dataset.key ?? '', child]));
  for (const [key, child] of old) if (!wanted.has(key)) child.remove();
  items.forEach(({ key, make }, i) => {
    const child = old.get(key) ?? make();
    child.dataset.key = key;
    if (list.children[i] !== child) list.insertBefore(child, list.children[i] ?? null);
  });
  if (focused instanceof HTMLElement && focused !== root.activeElement) focused.focus();
}

/**
 * Returns a function that asks for a run of task. Runs never overlap, and those asked for meanwhile become one.
 * @param {() => Promise<void>} task
 * @param {number} [pause] milliseconds between two runs
 */
export function coalesced(task, pause = 150) {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    for (running = true; again; await new Promise((done) => setTimeout(done, pause))) {
      again = false;
      await task();
    }
    running = false;
  };
}
