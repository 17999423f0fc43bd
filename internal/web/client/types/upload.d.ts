/**
 * Uploads a file once, and returns its id.
 * @param {import('./connection.js').Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {Blob & {name?: string}} file
 * @param {UploadOptions} options
 */
export function upload(connection: import("./connection.js").Connection, ids: {
    projectId: string;
    conversationId: string;
}, file: Blob & {
    name?: string;
}, options: UploadOptions): Promise<string>;
/**
 * `progress` gets the share that has been sent, from 0 to 1. Only a browser calls it.
 */
export type UploadOptions = {
    name?: string;
    progress?: (share: number) => void;
    signal?: AbortSignal;
};
