/** @typedef {{projectId: string, conversationId: string, isDemo: boolean}} Subject */

/**
 * The tabs that the playground opens with.
 * @param {Subject} subject
 * @returns {{query: string, variables: string}[]}
 */
export function examples({ projectId, conversationId, isDemo }) {
  // Outside the demo the conversation is a real person's, so a tab that changes it is left for the user to fill in.
  const toChange = { projectId, conversationId: isDemo ? conversationId : 'PUT AN ID HERE' };
  /** @type {(query: string, variables: Record<string, string | null>) => {query: string, variables: string}} */
  const tab = (query, variables) => ({ query, variables: JSON.stringify(variables, null, 2) });
  return [
    tab(`# Press the run button, or Ctrl+Enter.
# Your token goes in Headers, below:
# {"Authorization": "Bearer ..."}
query List(
  $projectId: ID!
  $status: ConversationStatus
) {
  project(id: $projectId) {
    name
    conversations(status: $status, page: 0) {
      totalElements
      totalPages
      nodes {
        id
        title
        status
        messageCount
        updatedAt
      }
    }
  }
}
`, { projectId, status: null }),
    tab(`query Read($projectId: ID!, $conversationId: ID!) {
  project(id: $projectId) {
    conversation(id: $conversationId) {
      title
      status
      closure { reason closedAt }
      messages {
        totalElements
        nodes { role content createdAt }
      }
    }
  }
}
`, { projectId, conversationId }),
    tab(`mutation Reply($projectId: ID!, $conversationId: ID!) {
  sendMessage(input: {
    projectId: $projectId
    conversationId: $conversationId
    message: { role: AGENT, content: "I am looking into it." }
  }) {
    ... on SendMessageSuccess { message { sequence createdAt } }
    ... on UserError { code problem: message }
  }
}
`, toChange),
    tab(`# Run it twice: the second answer is a ConversationClosedError.
mutation Close($projectId: ID!, $conversationId: ID!) {
  closeConversation(input: {
    projectId: $projectId
    conversationId: $conversationId
    reason: "resolved"
  }) {
    __typename
    ... on CloseConversationSuccess {
      conversation { id status closure { reason closedAt } }
    }
    ... on UserError { code message }
  }
}
`, toChange),
    tab(`# In the demo a scripted assistant answers. Watch it in the inbox.
mutation Start($projectId: ID!) {
  startConversation(input: {
    projectId: $projectId
    message: { content: "Can I change my plan?" }
  }) {
    ... on StartConversationSuccess { conversation { id title } }
    ... on UserError { code message }
  }
}
`, { projectId }),
    tab(`# Run it, then reply or close in the inbox or in another window.
subscription Follow($projectId: ID!) {
  events(projectId: $projectId) {
    type
    conversationId
    message { role content }
  }
}
`, { projectId }),
    tab(`mutation CreateProject {
  createProject(input: { name: "Support chat" }) {
    ... on CreateProjectSuccess { project { id name } }
    ... on UserError { code message }
  }
}
`, {}),
  ];
}
