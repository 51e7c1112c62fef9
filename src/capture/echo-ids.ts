/**
 * This process takes its echo identifiers in turn from one block, chosen at random. A packet filter can then keep out
 * other programs' echoes, whose flood would leave no room for the answers that we wait for.
 */
export const ECHO_IDS = { first: Math.floor(Math.random() * 64) * 1024, size: 1024 };

let taken = Math.floor(Math.random() * ECHO_IDS.size);

export const nextEchoId = (): number => ECHO_IDS.first + (++taken % ECHO_IDS.size);
