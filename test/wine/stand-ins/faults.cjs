// Puts Npcap's errors into Wine's wpcap.dll, and delivers console events. The test changes a JSON file to ask for them:
//
//   send, read, open   The Windows error with which each such call fails, as in nmap/npcap#542, #584, #699 and #766.
//                      A handle whose read has failed stays dead.
//   times              How many calls fail. By default all.
//   console            A CTRL_*_EVENT, which takes Windows' own way to libuv's handler.
const { readFileSync } = require('node:fs');
const koffi = require('koffi');

const CTRL_CLOSE_EVENT = 2;
/** Windows' default wait after CTRL_CLOSE_EVENT. */
const CLOSE_TIMEOUT_MS = 5000;
const { load } = koffi;

function deliver(event) {
  const kernel = load('kernelbase.dll');
  const createThread = kernel.func('void * __stdcall CreateThread(void *, size_t, void *, uintptr_t, uint, void *)');
  createThread(null, 0, kernel.symbol('CtrlRoutine'), event, 0, null);
  const terminate = kernel.func('int __stdcall TerminateProcess(intptr_t, uint)');
  if (event === CTRL_CLOSE_EVENT) setTimeout(() => terminate(-1, 58), CLOSE_TIMEOUT_MS).unref();
}

let text;
let faults;
function reload() {
  const now = readFileSync(process.env.STAND_IN_FAULTS, 'utf8');
  if (now === text) return;
  text = now;
  faults = { times: Infinity, ...JSON.parse(text) };
  if (faults.console !== undefined) deliver(faults.console);
}
reload();
setInterval(reload, 50).unref();

const errors = new Map();
const dead = new Set();
function fails(kind, handle, call) {
  if (!faults[kind] || faults.times-- <= 0) return false;
  errors.set(handle, `${call}: Ein Fehler ist aufgetreten. (${faults[kind]})`);
  console.error(`injected ${kind}`);
  return true;
}

const CALLS = {
  pcap_sendpacket: (real) => (handle, frame, length) =>
    dead.has(handle) || fails('send', handle, 'send error: PacketSendPacket failed') ? -1 : real(handle, frame, length),
  pcap_next_ex: (real) => (handle, header, frame) => {
    if (!dead.has(handle) && fails('read', handle, 'PacketReceivePacket error')) dead.add(handle);
    return dead.has(handle) ? -1 : real(handle, header, frame);
  },
  pcap_activate: (real) => ({
    async(handle, done) {
      dead.delete(handle);
      errors.delete(handle);
      if (fails('open', handle, 'Error opening adapter')) setImmediate(done, null, -1);
      else real.async(handle, done);
    },
  }),
  pcap_geterr: (real) => (handle) => errors.get(handle) ?? real(handle),
};

koffi.load = (path) => {
  const library = load(path);
  if (!/wpcap\.dll$/i.test(path)) return library;
  const func = (prototype) => CALLS[/(\w+)\(/.exec(prototype)[1]]?.(library.func(prototype)) ?? library.func(prototype);
  return { func, symbol: (name) => library.symbol(name) };
};
