/** What the process that runs `cap` reports. */
export type CapMessage =
  | { linkType: string }
  | { notLoaded: string }
  | { failed: 'capture' | 'send a frame'; cause: string }
  | { sent: number }
  | { frames: [bytes: Uint8Array, timeMs: number][]; drops: number };

export interface CapSettings {
  addonPath: string;
  device: string;
  filter: string;
  bufferBytes: number;
  /** The source of a pattern for send errors that pass. */
  noRoom: string;
}

/**
 * The program of that process. It is text so that it survives bundling. It takes CapSettings as its
 * argument and lists of frames as messages, and ends after a `close` message or a disconnect, once all are sent.
 */
export const CAP_PROGRAM = `
const { addonPath, device, filter, bufferBytes, noRoom } = JSON.parse(process.argv[1]);
const MAX_UNREAD_FRAMES = 65536;
const MAX_RETRIES = 3000;
const report = (message, done = () => {}) => process.connected && process.send(message, done);
const buffer = Buffer.alloc(65535);
let cap, outgoing = [], incoming = [], unread = 0, drops = 0, retries = 0, ending = false;

function flushIncoming() {
  const frames = incoming.splice(0);
  report({ frames, drops }, () => (unread -= frames.length));
}

function flushOutgoing() {
  let sent = 0;
  try {
    for (; sent < outgoing.length; sent++, retries = 0) cap.send(outgoing[sent]);
  } catch ({ message }) {
    if (new RegExp(noRoom).test(message) && retries++ < MAX_RETRIES) setTimeout(flushOutgoing, 1);
    else (sent = outgoing.length), report({ failed: 'send a frame', cause: message });
  }
  outgoing.splice(0, sent);
  report({ sent });
  if (ending) end();
}

function end() {
  ending = true;
  if (outgoing.length === 0) process.exit();
}

// Ctrl-C reaches the whole process group, and is the parent's to handle.
process.on('SIGINT', () => {});
process.on('disconnect', end);
process.on('message', (frames) => {
  if (frames === 'close') end();
  else if (outgoing.push(...frames) === frames.length) flushOutgoing();
});
try {
  cap = new (require(addonPath).Cap)();
  const linkType = cap.open(device, filter, bufferBytes, buffer);
  cap.setMinBytes?.(0);
  cap.on('packet', (length) => {
    if (unread >= MAX_UNREAD_FRAMES) return drops++;
    unread++;
    const frame = [Buffer.from(buffer.subarray(0, length)), Number(process.hrtime.bigint()) / 1e6];
    if (incoming.push(frame) === 1) setImmediate(flushIncoming);
  });
  report({ linkType });
} catch ({ message }) {
  report(cap ? { failed: 'capture', cause: message } : { notLoaded: message });
}
`;
