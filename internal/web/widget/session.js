// Connects the chat for one visitor, and begins anew if the visitor turns out to be another.
import { codeOf, Connection } from '../client/connection.js';
import { element } from '../shared/dom.js';
import { Chat } from './chat.js';
import { button, iconButton } from './controls.js';
import { holderOf, RETRY_SECONDS, tokenFor } from './identity.js';

/**
 * @typedef {import('./launcher.js').Widget & {
 *   connection: Connection, projectId: string, name: string, signal: AbortSignal, explain: (error: unknown) => string}} Session
 *   `name` begins the names of all that is stored for the visitor.
 */

/** @param {import('./launcher.js').Widget} widget */
export async function begin(widget) {
  const { url, options, words, panel } = widget;
  const [heading, ended] = [element('h2', { dir: 'auto' }, panel.ariaLabel = options.title ?? words.title), new AbortController()];
  const header = element('header', {}, heading, iconButton('close', words.close, widget.close));
  /** @param {...(Node | string)} content */
  const say = (...content) => {
    if (panel.matches(':focus-within')) panel.focus();
    panel.replaceChildren(header, element('p', { className: 'state', role: 'status' }, ...content));
  };
  const anew = () => {
    ended.abort();
    begin(widget).then(() => panel.dispatchEvent(new Event('shown')));
  };
  /** @param {unknown} error */
  const explain = (error) => {
    console.warn('Parley:', error);
    return { RATE_LIMIT_EXCEEDED: words.limit, PAYLOAD_TOO_LARGE: words.tooLarge, CONFLICT_CONVERSATION: words.ended }[codeOf(error)] ?? words.failed;
  };
  say(words.connecting);
  try {
    let [token, unused] = [await tokenFor(widget, ''), true];
    const { projectId, sub } = holderOf(token);
    const connection = new Connection({
      url,
      retrySeconds: RETRY_SECONDS,
      async token() {
        ended.signal.throwIfAborted();
        if (!unused) token = await tokenFor(widget, token);
        unused = false;
        if (holderOf(token).sub !== sub) anew();
        ended.signal.throwIfAborted();
        return token;
      },
    });
    /** @type {{project: {widgetTitle: string | null, widgetGreeting: string | null}}} */
    const { project } = await connection.query('query($projectId: ID!) { project(id: $projectId) { widgetTitle widgetGreeting } }', { projectId });
    heading.textContent = panel.ariaLabel = options.title ?? project.widgetTitle ?? words.title;
    const session = { ...widget, connection, projectId, name: `parley ${url} ${projectId} ${sub}`, signal: ended.signal, explain };
    await new Chat(session, header, options.greeting ?? project.widgetGreeting ?? words.greeting).start();
  } catch (error) {
    if (ended.signal.aborted) return;
    console.warn(`Parley: the chat cannot start. Is ${location.origin} among the project's widgetOrigins?`, error);
    say(codeOf(error) === 'RATE_LIMIT_EXCEEDED' ? words.limit : words.unavailable, button(words.tryAgain, anew));
    window.addEventListener('online', anew, { signal: ended.signal });
  }
}
