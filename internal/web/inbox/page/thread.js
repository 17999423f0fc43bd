// Reads the open conversation, and keeps it current.
import { codeOf } from '../../client/connection.js';
import { CONVERSATION, MESSAGE } from '../../client/shapes.js';
import { followReplies } from '../../client/subscribe.js';
import { connect, mutate, nameOfContact, query, SORTING } from './api.js';
import { $, coalesced, reason, showState } from './dom.js';
import { refreshList } from './list.js';
import { showPanel } from './panel.js';
import { linkTo } from './route.js';
import { atEnd, clearTimeline, showReply, showTimeline } from './timeline.js';
import { refreshViews } from './views.js';

/**
 * @import { Conversation, Event, Message, Page } from './api.js'
 * @import { Tree } from '../../shared/markdown.js'
 * @import { Reply } from '../../client/subscribe.js'
 * @typedef {{cursor: string, node: Message}} Edge
 * @typedef {Conversation & {rating: {score: number, comment: string | null} | null}} Detailed
 * @typedef {Detailed & {reply: {id: string} | null, messages: Page<Message> & {edges: Edge[]}, events: Page<Event>}} Thread
 */

const PAGE = 50;
const SHOWN = `${MESSAGE} formatted redactedAt feedback`;
/** @param {string} variables @param {string} fields */
const ofConversation = (variables, fields) => `query($projectId: ID!, $conversationId: ID!${variables}) {
  project(id: $projectId) { conversation(id: $conversationId) { ${fields} } } }`;
const THREAD = ofConversation(', $page: Int, $after: String, $order: MessageOrder, $afterEvent: String', `
  ${CONVERSATION} ${SORTING} rating { score comment } reply { id }
  messages(page: $page, size: ${PAGE}, after: $after, orderBy: $order) {
    pageInfo { hasNextPage }
    edges { cursor node { ${SHOWN} } }
  }
  events(after: $afterEvent, size: 1000) {
    pageInfo { hasNextPage endCursor }
    nodes { id type occurredAt actor { kind subject } changes closure { reason } changedMessage { ${SHOWN} } }
  }`);

const [state, notice] = [$('#thread-state'), $('#notice')];

/** @param {string} projectId @param {string} conversationId @param {number} found */
const blank = (projectId, conversationId, found) => ({
  ids: { projectId, conversationId },
  conversation: /** @type {Detailed | null} */ (null),
  edges: /** @type {Edge[]} */ ([]),
  events: /** @type {Event[]} */ ([]),
  afterEvent: /** @type {string | null} */ (null),
  wantsEarlier: false,
  /** The sequence of the message that it was opened at, or 0. Until it has been read to its end from there, it is cut. */
  found,
  cut: found > 0,
  wantsLater: found > 0,
  /** The reply that is shown as it grows, its Markdown as last read, and the id of one that is known to be over. */
  reply: /** @type {Reply | null} */ (null),
  formatted: /** @type {{id: string, formatted: Tree | null} | null} */ (null),
  over: '',
  /** The id of the newest message that was marked as read. */
  read: '',
  following: new AbortController(),
});
export let open = blank('', '', 0);

/** @param {string} projectId @param {string} conversationId or '' for none @param {number} [message] the sequence to open it at */
export function openThread(projectId, conversationId, message = 0) {
  open.following.abort();
  open = blank(projectId, conversationId, message);
  drawReply();
  if (conversationId) followReplies(connect(), open.ids, { signal: open.following.signal, reply: grow }).catch(refreshThread); // which says what is wrong
  $('#app').classList.toggle('reading', conversationId !== '');
  $('#thread').hidden = true;
  clearTimeline();
  $('#back', HTMLAnchorElement).href = linkTo(projectId);
  notice.textContent = '';
  showState(state, conversationId ? 'Loading…' : 'Choose a conversation to read it.');
  refreshThread();
}

/** A reply that has ended stays until a read brings its message, so that its text never blinks. @param {Reply} reply */
function grow(reply) {
  if (reply.status === 'STREAMING' ? reply.id !== open.over : reply.id === open.reply?.id) open.reply = reply;
  if (open.reply) (reply.status === 'STREAMING' ? formatReply : refreshThread)();
  drawReply();
}

const formatReply = coalesced(async () => {
  const thread = open;
  /** @type {{project: {conversation: {reply: typeof open.formatted}}} | undefined} */
  const found = thread.reply ? await query(ofConversation('', 'reply { id formatted }'), thread.ids).catch(() => undefined) : undefined;
  thread.formatted = found ? found.project.conversation.reply ?? thread.formatted : null; // failing that, the plain text goes on growing
  drawReply();
});

function drawReply() {
  const { reply, formatted, cut } = open;
  showReply(cut ? undefined : reply?.text, formatted?.id === reply?.id ? formatted?.formatted : null);
  $('#stop').hidden = reply?.status !== 'STREAMING';
}

/** Reads on from either end of what is shown. */
export const refreshThread = coalesced(async () => {
  const thread = open;
  if (!thread.ids.conversationId) return;
  const growing = thread.reply?.id;
  const [opening, wantedLater] = [thread.edges.length === 0, thread.wantsLater];
  const backwards = thread.wantsEarlier || (opening && !thread.found);
  try {
    /** @type {{project: {conversation: Thread}}} */
    const { project: { conversation } } = await query(THREAD, {
      ...thread.ids, afterEvent: thread.afterEvent, page: opening && thread.found ? Math.floor((thread.found - 1) / PAGE) : 0,
      order: backwards ? 'NEWEST_FIRST' : 'OLDEST_FIRST', after: thread.edges.at(backwards ? 0 : -1)?.cursor,
    });
    if (thread !== open) return;
    const { messages, events } = conversation;
    if (opening && thread.found && messages.edges.length === 0) return openThread(thread.ids.projectId, thread.ids.conversationId); // it has no such message
    if (!opening && events.nodes.some((e) => e.changes?.includes('messages') && !e.changedMessage) && !await markRetracted(thread)) return;
    const readOn = thread.wantsEarlier || events.pageInfo.hasNextPage || (!backwards && !thread.cut && messages.pageInfo.hasNextPage);
    if (backwards) {
      thread.edges = [...messages.edges.reverse(), ...thread.edges];
    } else if (wantedLater || !thread.cut) {
      thread.edges = [...thread.edges, ...messages.edges];
      [thread.cut, thread.wantsLater] = [thread.cut && messages.pageInfo.hasNextPage, false];
    }
    const changed = new Map(events.nodes.map(({ changedMessage }) => [changedMessage?.id, changedMessage]));
    for (const edge of thread.edges) edge.node = changed.get(edge.node.id) ?? edge.node;
    thread.events.push(...events.nodes.filter((e) => e.type !== 'MESSAGE_SENT'));
    thread.afterEvent = events.pageInfo.endCursor ?? thread.afterEvent;
    if (backwards) thread.wantsEarlier = false;
    if (growing && growing === thread.reply?.id && growing !== conversation.reply?.id && !readOn) [thread.reply, thread.over] = [null, growing];
    render(thread.conversation = conversation);
    if (readOn) refreshThread();
  } catch (error) {
    if (thread === open) failed(error);
  }
});

/** Reads again which of the newest messages are retracted, and reports whether the thread is still open. @param {typeof open} thread */
async function markRetracted(thread) {
  /** @type {{project: {conversation: {messages: Page<Message>}}}} */
  const { project } = await query(ofConversation('', 'messages(size: 1000, orderBy: NEWEST_FIRST) { nodes { id retractedAt } }'), thread.ids);
  const retracted = new Map(project.conversation.messages.nodes.map(({ id, retractedAt }) => [id, retractedAt]));
  for (const { node } of thread.edges) node.retractedAt ??= retracted.get(node.id) ?? null;
  return thread === open;
}

/** @param {unknown} error */
export function failed(error) {
  if (codeOf(error) === 'NOT_FOUND_CONVERSATION') {
    open.conversation = null;
    $('#thread').hidden = true;
    $('#app').classList.remove('reading');
    showState(state, 'This conversation has been deleted, or is in another project. Choose another.');
  } else if ($('#thread').hidden) {
    showState(state, reason(error), refreshThread);
  } else {
    notice.textContent = reason(error);
  }
}

/** @param {Detailed} conversation */
function render(conversation) {
  const { title, status, channel, contact, handler, waitingSince } = conversation;
  const [closed, opening] = [status === 'CLOSED', $('#thread').hidden];
  const turn = `${waitingSince ? 'Waiting for' : 'Handled by'} the ${handler.toLowerCase()}`;
  const name = nameOfContact(contact);
  showState(state, '');
  $('#thread').hidden = false;
  $('#title').textContent = title;
  $('#about').textContent = [name, channel, closed ? 'Closed' : turn].filter(Boolean).join(' · ');
  $('#take-over').hidden = closed || handler === 'TEAM';
  $('#hand-back').hidden = closed || handler !== 'TEAM';
  $('#close').hidden = closed;
  $('#reopen').hidden = $('#closed').hidden = !closed;
  $('#thread').dispatchEvent(new CustomEvent('shown'));
  showPanel(open.ids.projectId, conversation);
  showTimeline(open.edges.map(({ node }) => node), open.events, name ?? 'Contact', open);
  drawReply();
  if (opening) document.querySelector('#timeline .found')?.scrollIntoView({ block: 'center' });
  if (opening || document.activeElement === document.body || document.activeElement?.closest('[hidden]')) $('#title').focus();
  markSeen();
}

/** A conversation is read once its end has been in sight. */
async function markSeen() {
  const [thread, messageId] = [open, open.edges.at(-1)?.node.id];
  if (!messageId || messageId === thread.read || !thread.conversation?.unreadCount || document.hidden || !atEnd()) return;
  thread.read = messageId;
  await mutate('markRead', { ...thread.ids, messageId }).catch(() => { thread.read = ''; }); // and so it is tried again
  refreshList(); // a read mark is no event
  refreshViews();
}

document.addEventListener('visibilitychange', markSeen);
$('#scroller').addEventListener('scroll', markSeen);
$('#earlier').onclick = () => {
  open.wantsEarlier = true;
  refreshThread();
};
$('#later').onclick = () => {
  open.wantsLater = true;
  refreshThread();
};
