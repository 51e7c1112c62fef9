// The `cap` addon aborts its process when the interface goes down, cannot let the event loop end, and does
// not load in a worker. So each link runs it in a process of its own.
import type { ChildProcess } from 'node:child_process';
import { addonPath, addonUnavailable } from '../native/koffi.js';
import { ErsatzError, linkDown } from '../support/errors.js';
import { notStarted } from '../system/commands/run.js';
import type { NetworkInterface } from '../system/types.js';
import { type BackendOptions, BUFFER_BYTES, linkClosed } from './backend.js';
import { CAP_PROGRAM, type CapMessage, type CapSettings } from './cap-child.js';
import type { Link, Receiver } from './link.js';
import { deviceName, FILTER, NO_ROOM, notEthernet, pcapFailed } from './pcap-common.js';

const HINT = "Install a C++ compiler and libpcap's headers (on Windows, Npcap), then run `npm rebuild cap`.";
const MAX_UNSENT_FRAMES = 1024;

function startChild(iface: NetworkInterface): ChildProcess {
  const settings: CapSettings = {
    addonPath: addonPath('cap', HINT),
    device: deviceName(iface),
    filter: FILTER,
    bufferBytes: BUFFER_BYTES,
    noRoom: NO_ROOM.source,
  };
  const { spawn } = process.getBuiltinModule('node:child_process');
  try {
    return spawn(process.execPath, ['-e', CAP_PROGRAM, JSON.stringify(settings)], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      serialization: 'advanced',
      env: { ...process.env, NODE_OPTIONS: '', ELECTRON_RUN_AS_NODE: '1' },
      windowsHide: true,
    });
  } catch (cause) {
    throw notStarted(process.execPath, cause);
  }
}

export async function open(iface: NetworkInterface, { keepAlive }: BackendOptions): Promise<Link> {
  const child = startChild(iface);
  let receiver: Receiver | undefined;
  let failure: ErsatzError | undefined;
  let closed = false;
  let unsent = 0;
  let drops = 0;

  function fail(error: ErsatzError): void {
    const lastReceiver = receiver;
    receiver = undefined;
    failure ??= error;
    lastReceiver?.error(error);
  }

  function holdProcess(hold: boolean): void {
    for (const handle of [child, child.channel]) handle?.[hold ? 'ref' : 'unref']();
  }

  child.on('message', (message: CapMessage) => {
    if ('frames' in message) {
      drops = message.drops;
      for (const [bytes, timeMs] of message.frames) receiver?.frame(bytes, timeMs);
    } else if ('sent' in message) unsent -= message.sent;
    else if ('notLoaded' in message) fail(addonUnavailable('cap', HINT, message.notLoaded));
    else if ('failed' in message) fail(pcapFailed(iface, message.failed, message.cause));
    else if (!iface.up) fail(linkDown(iface.name));
    else if (message.linkType !== 'ETHERNET') fail(notEthernet(iface, message.linkType));
  });
  const exited = new Promise<void>((resolve) => child.on('error', () => resolve()).on('exit', () => resolve()));
  child.on('error', (cause) => fail(notStarted(process.execPath, cause)));
  child.on('exit', (code, signal) => {
    if (signal === 'SIGABRT') fail(linkDown(iface.name, 'is down or gone'));
    else fail(new ErsatzError('UNAVAILABLE', `The process that runs cap ended (${signal ?? code})`));
  });

  const link: Link = {
    send(frames) {
      if (closed) throw linkClosed();
      if (failure) throw failure;
      const accepted = frames.slice(0, MAX_UNSENT_FRAMES - unsent);
      unsent += accepted.length;
      // A write fails only when the child has ended, which its exit reports.
      if (accepted.length > 0) child.send(accepted, () => {});
      return accepted.length;
    },
    receive(newReceiver) {
      if (closed) return;
      receiver = newReceiver;
      holdProcess(keepAlive);
      if (failure) setImmediate(fail, failure);
    },
    // Only the frames that this process was too slow to read: the addon does not give the kernel's count.
    drops: () => drops,
    close() {
      if (closed) return exited;
      closed = true;
      receiver = undefined;
      holdProcess(true);
      if (child.connected) child.send('close', () => {});
      return exited;
    },
  };

  // The child's first message says whether the addon has opened the interface.
  await Promise.race([exited, new Promise((resolve) => child.once('message', resolve))]);
  if (failure) {
    await link.close();
    throw failure;
  }
  holdProcess(false);
  return link;
}
