// What is open lives in the URL's fragment, so that links, reloading and the back button work.

/** message is the sequence of the message to open the conversation at, or 0 for its end. */
export function route() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const message = fragment.get('message') ?? '';
  return { projectId: fragment.get('project') ?? '', conversationId: fragment.get('conversation') ?? '', message: /^\d{1,9}$/.test(message) ? Number(message) : 0 };
}

/** @param {string} project @param {string} [conversation] @param {number} [message] */
export const linkTo = (project, conversation, message) => (
  `#${new URLSearchParams({ project, ...(conversation && { conversation }), ...(message ? { message: String(message) } : {}) })}`);
