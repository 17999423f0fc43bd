// The box in which a reply, or a private note, is written.
import { newKey } from '../../client/connection.js';
import { upload } from '../../client/upload.js';
import { Tray } from '../../shared/tray.js';
import { change } from './actions.js';
import { connect, refused } from './api.js';
import { $, reason } from './dom.js';
import { linkTo } from './route.js';
import { failed, open } from './thread.js';
import { toEnd } from './timeline.js';

const [form, box] = [$('#reply', HTMLFormElement), $('#reply textarea', HTMLTextAreaElement)];
let [conversationId, noting] = ['', false];

// What is not yet sent outlasts a reload. A note and a reply are kept apart, so that the one is never sent as the other.
const slot = () => `parley-draft-${conversationId}-${noting ? 'note' : 'reply'}`;

/** A key lasts as long as its text, so sending again is safe. @type {(place: string) => {text: string, key: string} | null} */
const draftIn = (place) => JSON.parse(sessionStorage.getItem(place) ?? 'null');

const tray = new Tray({
  zone: $('#thread'), button: $('#attach'), list: $('#tray'), words: { remove: 'Remove', tooManyFiles: 'A message takes up to 5 files.' },
  upload: (file, options) => upload(connect(), open.ids, file, options).catch(refused), explain: reason,
});

/** @param {boolean} note */
function setMode(note) {
  noting = note;
  form.classList.toggle('noting', note);
  $('#as-reply').ariaPressed = String(!note);
  $('#as-note').ariaPressed = String(note);
  $('#send').textContent = note ? 'Add note' : 'Send';
  box.ariaLabel = note ? 'Private note' : 'Reply';
  box.placeholder = note ? 'Write a note. Only the team sees it' : 'Write a reply. You can use Markdown';
  box.value = draftIn(slot())?.text ?? '';
  tray.show(slot());
}

$('#thread').addEventListener('shown', () => {
  if (conversationId !== open.ids.conversationId) {
    conversationId = open.ids.conversationId;
    setMode(false);
  }
  form.hidden = open.conversation?.status === 'CLOSED' && box.value === '';
});
for (const button of [$('#as-reply'), $('#as-note')]) {
  button.onclick = () => {
    setMode(button.id === 'as-note');
    box.focus();
  };
}
box.oninput = () => sessionStorage.setItem(slot(), JSON.stringify({ text: box.value, key: newKey() }));
box.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
form.addEventListener('submit', async (event) => {
  event.preventDefault();
  const [from, draft, { files }] = [slot(), draftIn(slot()), tray];
  if (!files) return failed(new Error('Wait for the files to upload, or remove them.'));
  if (!draft?.text && files.length === 0) return;
  const [kind, attachmentIds] = [noting ? { role: 'SYSTEM', metadata: { note: true } } : { role: 'AGENT' }, files.map(({ id }) => id)];
  const message = { ...kind, content: draft?.text ?? '', attachmentIds };
  if (!await change('sendMessage', { message, idempotencyKey: [draft?.key, ...attachmentIds].join(' ') }).catch(failed)) return;
  tray.clear(from, attachmentIds);
  if (draftIn(from)?.key !== draft?.key) return;
  sessionStorage.removeItem(from);
  if (from !== slot()) return;
  box.value = '';
  if (open.cut) location.hash = linkTo(open.ids.projectId, conversationId);
  toEnd();
});
