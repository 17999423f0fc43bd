// What the client reads of a conversation and of a message. The schema describes each field.

/**
 * @typedef {Record<string, unknown>} Metadata
 * @typedef {{externalId: string, name: string | null}} Participant
 * @typedef {'USER' | 'ASSISTANT' | 'AGENT' | 'SYSTEM' | 'TOOL'} Role
 *
 * @typedef {{id: string, name: string, mediaType: string, size: number, url: string}} Attachment
 *
 * @typedef {object} Message
 * @property {string} id
 * @property {number} sequence
 * @property {Role} role
 * @property {string} content
 * @property {Metadata | null} metadata
 * @property {{kind: 'OWNER' | 'API_KEY' | 'VISITOR' | 'SYSTEM', subject: string | null, name: string | null} | null} author
 * @property {'FINISHED' | 'STOPPED' | null} replyStatus
 * @property {Attachment[]} attachments
 * @property {string | null} retractedAt
 * @property {string} createdAt
 *
 * @typedef {object} Conversation
 * @property {string} id
 * @property {string} title
 * @property {'ACTIVE' | 'CLOSED'} status
 * @property {'ASSISTANT' | 'TEAM'} handler
 * @property {string | null} waitingSince
 * @property {Participant | null} contact
 * @property {Participant | null} bot
 * @property {string} channel
 * @property {Metadata | null} metadata
 * @property {string} createdAt
 * @property {string} updatedAt
 */

export const ATTACHMENTS = 'attachments { id name mediaType size url }';

export const MESSAGE = `id sequence role content metadata author { kind subject name } replyStatus ${ATTACHMENTS} retractedAt createdAt`;

export const CONVERSATION = 'id title status handler waitingSince contact { externalId name } bot { externalId name } channel metadata createdAt updatedAt';

/** @param {Message[]} messages */
export const standing = (messages) => messages.filter((message) => !message.retractedAt);

/** Reports whether a worker is to answer the conversation, or is answering it. @param {Pick<Conversation, 'handler' | 'waitingSince'>} conversation */
export const awaitsAssistant = ({ handler, waitingSince }) => handler === 'ASSISTANT' && waitingSince !== null;
