export class Writer {
    /** Whether the reply has all the text that a message may have. */
    get full(): boolean;
    /** @param {string | Metadata} piece text, or data for the followers */
    add(piece: string | Metadata): void;
    end(): void;
    /**
     * Appends until end has been called and all is sent. While there is nothing to send it sends empty chunks, which renew
     * the lease and show whether the reply has been ended.
     * @param {Connection} connection
     * @param {{projectId: string, replyId: string}} ids
     * @param {number} leaseSeconds
     */
    send(connection: Connection, ids: {
        projectId: string;
        replyId: string;
    }, leaseSeconds: number): Promise<void>;
    #private;
}
import type { Metadata } from './shapes.js';
import type { Connection } from './connection.js';
