export function guestToken({ url, retrySeconds, ...input }: {
    url: string;
    publishableKey: string;
    previousToken?: string;
    retrySeconds?: number;
}): Promise<{
    token: string;
    expiresAt: string;
    projectId: string;
    contactId: string;
}>;
