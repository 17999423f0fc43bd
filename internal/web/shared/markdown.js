import { element } from './dom.js';

/** @typedef {{tag?: string, text?: string, href?: string, start?: number, align?: string, language?: string, children?: Tree[]}} Tree */

// The server parses the Markdown, and its tree is safe already. It is checked again here, as this is where harm would be done.
const PLAIN = /** @type {const} */ (['div', 'p', 'ul', 'li', 'blockquote', 'hr', 'code', 'em', 'strong', 'del', 'tr']);
const MAX_DEPTH = 20;

const COPYING = { copy: 'Copy', copied: 'Copied', copyByKeys: 'Press Ctrl+C' };

/**
 * Builds the elements of a message's formatted field.
 * @param {Tree} tree
 * @param {typeof COPYING} [words]
 * @returns {Node}
 */
export function build({ tag, text = '', href = '', start, align = '', language = '', children = [] }, words = COPYING, depth = 0) {
  if (!tag || depth > MAX_DEPTH) return new Text(text);
  const inside = children.map((child) => build(child, words, depth + 1));
  if (tag === 'a' && /^(https?:\/\/|mailto:)/i.test(href)) return element('a', { href, title: href, target: '_blank', rel: 'noopener noreferrer' }, ...inside);
  const block = depth === 1 ? { dir: 'auto' } : {}; // what is inside must have no direction of its own, or the block would find none
  if (tag === 'ol') return element('ol', { start, ...block }, ...inside);
  if (tag === 'th' || tag === 'td') return element(tag, { className: align }, ...inside);
  if (tag === 'table') return element('div', { className: 'wide', tabIndex: 0 }, element('table', {}, ...inside));
  if (/^h[1-6]$/.test(tag)) return element('p', { className: 'heading', ...block }, ...inside); // the page's own headings keep their order
  if (tag === 'pre') return codeBlock(inside.map((node) => node.textContent).join(''), language, words);
  const known = PLAIN.find((name) => name === tag) ?? 'span';
  return element(known, block, ...inside);
}

/** @param {string} code */
export function codeBlock(code, caption = '', words = COPYING) {
  const [text, button] = [element('pre', { tabIndex: 0, dir: 'ltr' }, code), element('button', { type: 'button', className: 'quiet' }, words.copy)];
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(code);
      button.textContent = words.copied;
    } catch { // a page that is not served over HTTPS has no clipboard
      getSelection()?.selectAllChildren(text);
      button.textContent = words.copyByKeys;
    }
    setTimeout(() => { button.textContent = words.copy; }, 2000);
  };
  return element('figure', { className: 'code' }, element('figcaption', {}, element('span', {}, caption), button), text);
}
