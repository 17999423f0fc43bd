import { codeOf, newKey } from '../../client/connection.js';
import { CONVERSATION, MESSAGE } from '../../client/shapes.js';
import { followReplies } from '../../client/subscribe.js';
import { connect, mutate, query } from './api.js';
import { $, ask, coalesced, reason, showState } from './dom.js';
import { linkTo } from './route.js';
import { showReply, showTimeline } from './timeline.js';

/**
 * @import { Conversation, Event, Message, Page } from './api.js'
 * @import { Reply } from '../../client/subscribe.js'
 * @typedef {{cursor: string, node: Message}} Edge
 * @typedef {Conversation & {reply: {id: string} | null, messages: Page<Message> & {edges: Edge[]}, events: Page<Event>}} Thread
 */

const PAGE = 50;
const THREAD = `query($projectId: ID!, $conversationId: ID!, $page: Int, $after: String, $order: MessageOrder, $afterEvent: String) {
  project(id: $projectId) {
    conversation(id: $conversationId) {
      ${CONVERSATION} reply { id }
      messages(page: $page, size: ${PAGE}, after: $after, orderBy: $order) {
        pageInfo { hasNextPage }
        edges { cursor node { ${MESSAGE} } }
      }
      events(after: $afterEvent, size: 1000) {
        pageInfo { hasNextPage endCursor }
        nodes { id type occurredAt actor { kind subject } changes closure { reason } }
      }
    }
  }
}`;

const [state, notice, draft] = [$('#thread-state'), $('#notice'), $('#reply textarea', HTMLTextAreaElement)];
/** Replies not yet sent, by conversation. A key lasts as long as its text, so sending again is safe. @type {Map<string, {text: string, key: string}>} */
const drafts = new Map();

/** @param {string} projectId @param {string} conversationId @param {number} found */
const blank = (projectId, conversationId, found) => ({
  ids: { projectId, conversationId },
  edges: /** @type {Edge[]} */ ([]),
  events: /** @type {Event[]} */ ([]),
  afterEvent: /** @type {string | null} */ (null),
  wantsEarlier: false,
  /** The sequence of the message that it was opened at, or 0. Until it has been read to its end from there, it is cut. */
  found,
  cut: found > 0,
  wantsLater: found > 0,
  /** The reply that is shown as it grows, and the id of one that is known to be over. */
  reply: /** @type {Reply | null} */ (null),
  over: '',
  following: new AbortController(),
});
let open = blank('', '', 0);

/** @param {string} projectId @param {string} conversationId or '' for none @param {number} [message] the sequence to open it at */
export function openThread(projectId, conversationId, message = 0) {
  open.following.abort();
  open = blank(projectId, conversationId, message);
  drawReply();
  if (conversationId) followReplies(connect(), open.ids, { signal: open.following.signal, reply: grow }).catch(refreshThread); // which says what is wrong
  $('#app').classList.toggle('reading', conversationId !== '');
  $('#thread').hidden = true;
  $('#timeline').replaceChildren();
  $('#back', HTMLAnchorElement).href = linkTo(projectId);
  notice.textContent = '';
  draft.value = drafts.get(conversationId)?.text ?? '';
  showState(state, conversationId ? 'Loading…' : 'Choose a conversation to read it.');
  refreshThread();
}

/** A reply that has ended stays until a read brings its message, so that its text never blinks. @param {Reply} reply */
function grow(reply) {
  if (reply.status === 'STREAMING' ? reply.id !== open.over : reply.id === open.reply?.id) open.reply = reply;
  if (reply.status !== 'STREAMING' && open.reply) refreshThread();
  drawReply();
}

function drawReply() {
  showReply(open.reply?.text, open.cut);
  $('#stop').hidden = open.reply?.status !== 'STREAMING';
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
    if (!opening && events.nodes.some((e) => e.changes?.includes('messages')) && !await markRetracted(thread)) return;
    const readOn = thread.wantsEarlier || events.pageInfo.hasNextPage || (!backwards && !thread.cut && messages.pageInfo.hasNextPage);
    if (backwards) {
      thread.edges = [...messages.edges.reverse(), ...thread.edges];
    } else if (wantedLater || !thread.cut) {
      thread.edges = [...thread.edges, ...messages.edges];
      [thread.cut, thread.wantsLater] = [thread.cut && messages.pageInfo.hasNextPage, false];
    }
    thread.events.push(...events.nodes.filter((e) => e.type !== 'MESSAGE_SENT'));
    thread.afterEvent = events.pageInfo.endCursor ?? thread.afterEvent;
    if (backwards) thread.wantsEarlier = false;
    if (growing && growing === thread.reply?.id && growing !== conversation.reply?.id && !readOn) [thread.reply, thread.over] = [null, growing];
    render(conversation);
    if (readOn) refreshThread();
  } catch (error) {
    if (thread === open) failed(error);
  }
});

/** Reads again which of the newest messages are retracted, and reports whether the thread is still open. @param {typeof open} thread */
async function markRetracted(thread) {
  /** @type {{project: {conversation: {messages: Page<Message>}}}} */
  const { project } = await query(`query($projectId: ID!, $conversationId: ID!) { project(id: $projectId) { conversation(id: $conversationId) {
    messages(size: 1000, orderBy: NEWEST_FIRST) { nodes { id retractedAt } } } } }`, thread.ids);
  const retracted = new Map(project.conversation.messages.nodes.map(({ id, retractedAt }) => [id, retractedAt]));
  for (const { node } of thread.edges) node.retractedAt ??= retracted.get(node.id) ?? null;
  return thread === open;
}

/** @param {unknown} error */
function failed(error) {
  if (codeOf(error) === 'NOT_FOUND_CONVERSATION') {
    $('#thread').hidden = true;
    $('#app').classList.remove('reading');
    showState(state, 'This conversation has been deleted, or is in another project. Choose another.');
  } else if ($('#thread').hidden) {
    showState(state, reason(error), refreshThread);
  } else {
    notice.textContent = reason(error);
  }
}

/** @param {Thread} conversation */
function render({ title, status, channel, contact, handler, waitingSince }) {
  const [closed, opening] = [status === 'CLOSED', $('#thread').hidden];
  const turn = `${waitingSince ? 'Waiting for' : 'Handled by'} the ${handler.toLowerCase()}`;
  showState(state, '');
  $('#thread').hidden = false;
  $('#title').textContent = title;
  $('#about').textContent = [contact?.name, contact?.externalId, channel, closed ? 'Closed' : turn].filter(Boolean).join(' · ');
  $('#take-over').hidden = closed || handler === 'TEAM';
  $('#hand-back').hidden = closed || handler !== 'TEAM';
  $('#close').hidden = closed;
  $('#reply').hidden = closed && draft.value === '';
  $('#reopen').hidden = $('#closed').hidden = !closed;
  $('#earlier').hidden = !(open.edges[0]?.node.sequence > 1);
  $('#later').hidden = !open.cut;
  showTimeline(open.edges.map(({ node }) => node), open.events, contact?.name ?? contact?.externalId ?? 'Contact', open);
  drawReply();
  if (opening) document.querySelector('#timeline .found')?.scrollIntoView({ block: 'center' });
  if (opening || document.activeElement === document.body || document.activeElement?.closest('[hidden]')) $('#title').focus();
}

/** @type {Record<string, string>} */
const LOST_RACES = {
  closeConversation: 'This conversation was closed already, so your reason and message were not stored.',
  sendMessage: 'This conversation has been closed, so your reply was not sent. Reopen it and send again.',
  reopenConversation: 'This conversation was open already.',
  handOver: 'This conversation has been closed. Reopen it first.',
  stopReply: 'The reply had ended already.',
};

/**
 * Changes the open conversation, and reports whether this call was the one that did.
 * @param {string} mutation
 * @param {import('../../client/connection.js').Variables} [fields]
 */
async function change(mutation, fields) {
  notice.textContent = '';
  try {
    await mutate(mutation, { ...open.ids, ...fields });
    return true;
  } catch (error) {
    if (!/^(CONFLICT_CONVERSATION|NOT_FOUND_REPLY)/.test(codeOf(error))) throw error;
    notice.textContent = LOST_RACES[mutation];
    return false;
  } finally {
    refreshThread();
  }
}

draft.oninput = () => drafts.set(open.ids.conversationId, { text: draft.value, key: newKey() });
draft.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) draft.form?.requestSubmit();
});
$('#reply').onsubmit = async (event) => {
  event.preventDefault();
  const { conversationId } = open.ids;
  const reply = drafts.get(conversationId);
  const sent = reply && await change('sendMessage', { message: { role: 'AGENT', content: reply.text }, idempotencyKey: reply.key }).catch(failed);
  if (!sent || drafts.get(conversationId) !== reply) return;
  drafts.delete(conversationId);
  if (open.ids.conversationId === conversationId) {
    draft.value = '';
    if (open.cut) location.hash = linkTo(open.ids.projectId, conversationId);
    $('#scroller').scrollTop = $('#scroller').scrollHeight;
  }
};
$('#earlier').onclick = () => {
  open.wantsEarlier = true;
  refreshThread();
};
$('#later').onclick = () => {
  open.wantsLater = true;
  refreshThread();
};
$('#close').onclick = () => ask('#close-dialog', {}, async (values) => {
  await change('closeConversation', { reason: values.reason || null, closingMessage: values.closingMessage || null });
});
$('#stop').onclick = () => change('stopReply').catch(failed);
$('#take-over').onclick = () => change('handOver', { to: 'TEAM' }).then(() => draft.focus(), failed);
$('#hand-back').onclick = () => change('handOver', { to: 'ASSISTANT' }).catch(failed);
$('#reopen').onclick = () => change('reopenConversation').catch(failed);
$('#rename').onclick = () => ask('#rename-dialog', { title: $('#title').textContent ?? '' }, async ({ title }) => {
  await change('updateConversation', { title });
});
$('#delete').onclick = () => ask('#delete-dialog', {}, async () => {
  await mutate('deleteConversation', open.ids);
  location.hash = linkTo(open.ids.projectId);
});
