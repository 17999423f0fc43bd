import { copyButton, element } from './dom.js';

/** @typedef {{tag?: string, text?: string, href?: string, start?: number, align?: string, language?: string, children?: Tree[]}} Tree */

// The server parses the Markdown, and its tree is safe already. It is checked again here, as this is where harm would be done.
const PLAIN = /** @type {const} */ (['div', 'p', 'ul', 'li', 'blockquote', 'hr', 'code', 'em', 'strong', 'del', 'tr']);
const MAX_DEPTH = 20;

/**
 * Builds the elements of a message's formatted field.
 * @param {Tree} tree
 * @returns {Node}
 */
export function build({ tag, text = '', href = '', start, align = '', language = '', children = [] }, depth = 0) {
  if (!tag || depth > MAX_DEPTH) return new Text(text);
  const inside = children.map((child) => build(child, depth + 1));
  if (tag === 'a' && /^(https?:\/\/|mailto:)/i.test(href)) return element('a', { href, title: href, target: '_blank', rel: 'noopener noreferrer' }, ...inside);
  if (tag === 'ol') return element('ol', { start }, ...inside);
  if (tag === 'th' || tag === 'td') return element(tag, { className: align }, ...inside);
  if (tag === 'table') return element('div', { className: 'wide', tabIndex: 0 }, element('table', {}, ...inside));
  if (/^h[1-6]$/.test(tag)) return element('p', { className: 'heading', dir: 'auto' }, ...inside); // the page's own headings keep their order
  if (tag === 'pre') return codeBlock(inside.map((node) => node.textContent).join(''), language);
  const known = PLAIN.find((name) => name === tag) ?? 'span';
  return element(known, known === 'p' || known === 'ul' ? { dir: 'auto' } : {}, ...inside);
}

/** @param {string} code @param {string} [caption] */
export const codeBlock = (code, caption = '') => element('figure', { className: 'code' },
  element('figcaption', {}, element('span', {}, caption), copyButton(code)), element('pre', { tabIndex: 0 }, code));
