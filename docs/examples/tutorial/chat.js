import { Parley } from 'parley-client';

async function token() {
  const response = await fetch('/token', { method: 'POST' });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}
const parley = new Parley({ url: 'http://127.0.0.1:8080', projectId: 1, token });

const { conversations } = await parley.list({ status: 'ACTIVE', size: 1 });
const { id } = conversations[0] ?? await parley.start();

const [form, log] = [document.forms[0], document.getElementsByTagName('pre')[0]];
form.addEventListener('submit', (event) => {
  event.preventDefault();
  parley.send(id, form.text.value).catch((error) => alert(error.message));
  form.reset();
});
form.stop.onclick = () => parley.stop(id);
form.person.onclick = () => parley.handOver(id);

await parley.follow(id, ({ conversation, messages, reply }) => {
  const lines = messages.map(({ author, role, content }) => `${author?.name ?? role}: ${content}`);
  if (reply) lines.push(`ASSISTANT: ${reply.text}…`);
  if (conversation.handler === 'TEAM' && conversation.waitingSince) lines.push('A person will answer you.');
  log.textContent = lines.join('\n\n');
});
