import { element } from './dom.js';

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto', style: 'short' });

/** @param {string} instant */
const minutesSince = (instant) => Math.max(0, Math.floor((Date.now() - Date.parse(instant)) / 60_000));

/** @param {string} instant */
function ago(instant) {
  const minutes = minutesSince(instant);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return relative.format(-minutes, 'minute');
  if (minutes < 24 * 60) return relative.format(-Math.floor(minutes / 60), 'hour');
  if (minutes < 30 * 24 * 60) return relative.format(-Math.floor(minutes / 24 / 60), 'day');
  return new Date(instant).toLocaleDateString(undefined, { dateStyle: 'medium' });
}

/** @param {string} instant */
function waited(instant) {
  const minutes = minutesSince(instant);
  if (minutes < 1) return 'Waiting';
  return `Waiting ${minutes < 60 ? `${minutes} min` : minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / 24 / 60)} days`}`;
}

/** A time that is to come. @param {string} instant */
export const dayAndHour = (instant) => new Date(instant).toLocaleString(undefined, { month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' });

/**
 * A relative time that keeps itself current.
 * @param {string} instant
 */
export const timeOf = (instant) => element('time', { dateTime: instant, title: new Date(instant).toLocaleString() }, ago(instant));

/** The same for the length of a wait. @param {string} since */
export const waitOf = (since) => element('time', { dateTime: since, className: 'wait' }, waited(since));

setInterval(() => {
  for (const time of document.querySelectorAll('time')) {
    const text = (time.classList.contains('wait') ? waited : ago)(time.dateTime);
    if (time.textContent !== text) time.textContent = text;
  }
}, 30_000);
