// What is open lives in the URL's fragment, so that links, reloading and the back button work.

export function route() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  return { projectId: fragment.get('project') ?? '', conversationId: fragment.get('conversation') ?? '' };
}

/** @param {string} project @param {string} [conversation] */
export const linkTo = (project, conversation) => `#${new URLSearchParams(conversation ? { project, conversation } : { project })}`;
