// Sends a file to a conversation.
import { ParleyError, unreachable } from './connection.js';

/**
 * @typedef {{name?: string, progress?: (share: number) => void, signal?: AbortSignal}} UploadOptions
 *   `progress` gets the share that has been sent, from 0 to 1. Only a browser calls it.
 */

/** @type {(url: string, Authorization: string, body: Blob, options: UploadOptions) => Promise<string>} */
const post = (url, Authorization, body, { progress, signal }) => (typeof XMLHttpRequest === 'undefined'
  ? fetch(url, { method: 'POST', headers: { Authorization }, body, signal }).then((response) => response.text())
  : new Promise((resolve, reject) => { // as fetch tells of no progress
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open('POST', url);
    request.setRequestHeader('Authorization', Authorization);
    request.upload.onprogress = ({ loaded, total }) => progress?.(loaded / total);
    request.onload = () => resolve(request.responseText);
    request.onerror = request.onabort = reject;
    signal?.addEventListener('abort', () => request.abort());
    request.send(body);
  }));

/**
 * Uploads a file once, and returns its id.
 * @param {import('./connection.js').Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {Blob & {name?: string}} file
 * @param {UploadOptions} options
 */
export function upload(connection, ids, file, options) {
  const url = `${connection.endpoint.replace(/graphql$/, 'files')}?${new URLSearchParams({ ...ids, name: options.name ?? file.name ?? 'file' })}`;
  return connection.authorized(async (authorization) => {
    /** @type {{id?: string, code?: string, message: string, errors?: import('./connection.js').FieldError[]}} */
    const { id, code, message, errors } = await post(url, authorization, file, options).then(JSON.parse).catch((error) => { throw unreachable(error); });
    if (id) return id;
    throw code ? new ParleyError(errors?.map((f) => `${f.field} ${f.message}`).join('; ') ?? message, code, { fields: errors }) : unreachable();
  });
}
