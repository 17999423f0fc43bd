/** What is kept here lasts until the page is left, in a browser that refuses storage. @type {Map<string, string | null>} */
const unsaved = new Map();

/**
 * One value in the browser's storage. Setting null removes it.
 * @template T
 * @param {'localStorage' | 'sessionStorage'} where
 * @param {string} name
 * @returns {{value: T | null}}
 */
export const stored = (where, name) => ({
  get value() {
    try {
      return JSON.parse(unsaved.get(name) ?? window[where].getItem(name) ?? 'null');
    } catch {
      return null;
    }
  },
  set value(value) {
    try {
      if (value === null) window[where].removeItem(name);
      else window[where].setItem(name, JSON.stringify(value));
      unsaved.delete(name);
    } catch {
      unsaved.set(name, JSON.stringify(value));
    }
  },
});
