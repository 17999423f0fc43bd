import { element } from './dom.js';

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto', style: 'short' });

/** @param {string} instant */
function ago(instant) {
  const minutes = Math.floor((Date.now() - Date.parse(instant)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return relative.format(-minutes, 'minute');
  if (minutes < 24 * 60) return relative.format(-Math.floor(minutes / 60), 'hour');
  if (minutes < 30 * 24 * 60) return relative.format(-Math.floor(minutes / 24 / 60), 'day');
  return new Date(instant).toLocaleDateString(undefined, { dateStyle: 'medium' });
}

/**
 * A relative time that keeps itself current.
 * @param {string} instant
 */
export const timeOf = (instant) => element('time', { dateTime: instant, title: new Date(instant).toLocaleString() }, ago(instant));

setInterval(() => {
  for (const time of document.querySelectorAll('time')) {
    if (time.textContent !== ago(time.dateTime)) time.textContent = ago(time.dateTime);
  }
}, 30_000);
