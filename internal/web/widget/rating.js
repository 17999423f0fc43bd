import { element } from '../shared/dom.js';

/**
 * The form in which a chat that has ended is rated.
 * @param {typeof import('./words.js').WORDS} words
 * @param {(rating: {score: number, comment: string | null}) => void} rate
 */
export function ratingForm(words, rate) {
  const stars = [1, 2, 3, 4, 5].map((score) => element('input', { type: 'radio', name: 'score', ariaLabel: `${score}/5`, required: true }));
  const comment = element('input', { dir: 'auto', ariaLabel: words.comment, placeholder: words.comment, maxLength: 2000 });
  return element('form', {
    className: 'rating',
    onsubmit(event) {
      event.preventDefault();
      rate({ score: stars.findIndex((star) => star.checked) + 1, comment: comment.value.trim() || null });
    },
  }, element('fieldset', {}, element('legend', {}, words.rate), ...stars), comment, element('button', { className: 'primary' }, words.sendRating));
}
