export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
export function backoff(failures: number): number;
/** Wakes one waiter. A ring that comes while nobody waits is kept for the next. */
export class Bell {
    ring(): void;
    /** @param {number} milliseconds the longest wait */
    wait(milliseconds: number): Promise<void>;
    #private;
}
