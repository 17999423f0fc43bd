// Relay's compiler reads these and writes __generated__/. In an app, Relay's Babel plugin then replaces each with
// its compiled form. This example has no build step, so it imports the compiled files itself.
import { graphql } from 'relay-runtime';

graphql`
  query queriesListQuery($projectId: ID!, $first: Int!, $after: String) {
    project(id: $projectId) {
      conversationsConnection(first: $first, after: $after) @connection(key: "List_conversationsConnection") {
        edges { node { id title } }
      }
    }
  }`;

graphql`
  query queriesChatQuery($projectId: ID!, $conversationId: ID!, $last: Int!, $before: String) {
    project(id: $projectId) {
      conversation(id: $conversationId) {
        title
        messagesConnection(last: $last, before: $before) @connection(key: "Chat_messagesConnection") {
          edges { node { id content } }
        }
      }
    }
  }`;
