// How the files of a message look.
import { ATTACHMENTS } from '../client/shapes.js';
import { element } from './dom.js';

/** @import { Message } from '../client/shapes.js' */

const REREAD = `query($projectId: ID!, $conversationId: ID!, $page: Int) { project(id: $projectId) {
  conversation(id: $conversationId) { messages(page: $page, size: 1) { nodes { ${ATTACHMENTS} } } } } }`;

/** @param {number} bytes @param {string} [language] */
function sizeOf(bytes, language) {
  const [amount, unit] = bytes < 1e6 ? [Math.ceil(bytes / 1e3), 'kilobyte'] : [bytes / 1e6, 'megabyte'];
  return amount.toLocaleString(language, { style: 'unit', unit, maximumFractionDigits: 1 });
}

/**
 * Shows pictures, and links to all other files. A link lasts ten minutes, so an older one is read again when it is needed.
 * @param {Message} message
 * @param {import('../client/connection.js').Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {string} [language]
 */
export const attachmentsOf = (message, connection, ids, language) => message.attachments.map(({ id, name, mediaType, size, url }, i) => {
  /** Behind a proxy, the page knows better than the server where Parley is. @param {string} link */
  const own = (link) => new URL(`files/${id}${new URL(link).search}`, connection.endpoint).href;
  const link = element('a', { className: 'file', href: own(url), target: '_blank', rel: 'noopener noreferrer' });
  const renew = async () => {
    /** @type {{project: {conversation: {messages: {nodes: Message[]}}}}} */
    const { project } = await connection.query(REREAD, { ...ids, page: message.sequence - 1 });
    return link.href = own(project.conversation.messages.nodes[0].attachments[i].url);
  };
  link.onclick = (event) => {
    if (Number(new URL(link.href).searchParams.get('expires')) * 1000 > Date.now() + 120_000) return;
    event.preventDefault();
    renew().catch(() => link.href).then((href) => window.open(href, '_blank', 'noopener,noreferrer'));
  };
  const shown = name.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd'); // by which fdp.exe could pass for exe.pdf
  const plain = () => link.replaceChildren(element('bdi', {}, shown), element('small', {}, sizeOf(size, language)));
  if (!/^image\/(png|jpeg|gif|webp)$/.test(mediaType)) {
    plain();
    return link;
  }
  const picture = element('img', { loading: 'lazy', src: link.href, alt: name });
  picture.onerror = () => {
    picture.onerror = plain;
    renew().then((href) => { picture.src = href; }, plain);
  };
  link.append(picture);
  return link;
});
