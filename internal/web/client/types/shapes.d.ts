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
export const ATTACHMENTS: "attachments { id name mediaType size url }";
export const MESSAGE: "id sequence role content metadata author { kind subject name } replyStatus attachments { id name mediaType size url } retractedAt createdAt";
export const CONVERSATION: "id title status handler waitingSince contact { externalId name } bot { externalId name } channel metadata createdAt updatedAt";
export function standing(messages: Message[]): Message[];
export function awaitsAssistant({ handler, waitingSince }: Pick<Conversation, "handler" | "waitingSince">): boolean;
export type Metadata = Record<string, unknown>;
export type Participant = {
    externalId: string;
    name: string | null;
};
export type Role = "USER" | "ASSISTANT" | "AGENT" | "SYSTEM" | "TOOL";
export type Attachment = {
    id: string;
    name: string;
    mediaType: string;
    size: number;
    url: string;
};
export type Message = {
    id: string;
    sequence: number;
    role: Role;
    content: string;
    metadata: Metadata | null;
    author: {
        kind: "OWNER" | "API_KEY" | "VISITOR" | "SYSTEM";
        subject: string | null;
        name: string | null;
    } | null;
    replyStatus: "FINISHED" | "STOPPED" | null;
    attachments: Attachment[];
    retractedAt: string | null;
    createdAt: string;
};
export type Conversation = {
    id: string;
    title: string;
    status: "ACTIVE" | "CLOSED";
    handler: "ASSISTANT" | "TEAM";
    waitingSince: string | null;
    contact: Participant | null;
    bot: Participant | null;
    channel: string;
    metadata: Metadata | null;
    createdAt: string;
    updatedAt: string;
};
