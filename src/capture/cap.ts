// The `cap` addon aborts its process when the interface goes down, cannot let the event loop end, and does
// not load in a worker. So each link runs it in a process of its own.
import type { ChildProcess } from 'node:child_process';
import { addonPath, addonUnavailable } from '../native/koffi.js';
import { ErsatzError, linkDown } from '../support/errors.js';
import { notStarted } from '../system/commands/run.js';
import type { NetworkInterface } from '../system/types.js';
import type { Backend } from './backend.js';
import { CAP_PROGRAM, type CapMessage, type CapSettings } from './cap-child.js';
import type { Link, Receiver } from './link.js';
import { BUFFER_BYTES, deviceName, FILTER, NO_ROOM, notEthernet, pcapFailed } from './pcap-common.js';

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

class CapLink implements Link {
  /** Settles once the addon has opened the interface, or failed to. */
  readonly opened: Promise<void>;
  readonly #iface: NetworkInterface;
  readonly #keepAlive: boolean;
  readonly #child: ChildProcess;
  readonly #exited: Promise<void>;
  #opening: { resolve(): void; reject(error: unknown): void } | undefined;
  #receiver: Receiver | undefined;
  #failure: ErsatzError | undefined;
  #closed = false;
  #unsent = 0;
  #drops = 0;

  constructor(iface: NetworkInterface, keepAlive: boolean) {
    this.#iface = iface;
    this.#keepAlive = keepAlive;
    this.#child = startChild(iface).on('message', (message) => this.#handle(message as CapMessage));
    this.opened = new Promise((resolve, reject) => {
      this.#opening = { resolve, reject };
    });
    this.#exited = new Promise((resolve) => {
      const end = (error: ErsatzError): void => {
        resolve();
        this.#fail(error);
      };
      this.#child.on('error', (cause) => end(notStarted(process.execPath, cause)));
      this.#child.on('exit', (code, signal) => {
        const crash = new ErsatzError('UNAVAILABLE', `The process that runs cap ended (${signal ?? code})`);
        end(signal === 'SIGABRT' ? linkDown(iface.name, 'is down or gone') : crash);
      });
    });
  }

  #handle(message: CapMessage): void {
    const iface = this.#iface;
    if ('frames' in message) {
      this.#drops = message.drops;
      for (const [bytes, timeMs] of message.frames) this.#receiver?.frame(bytes, timeMs);
    } else if ('sent' in message) this.#unsent -= message.sent;
    else if ('fault' in message) {
      const action = message.fault === 'send' ? 'send a frame' : 'capture';
      const cause = message.message;
      this.#fail(message.fault === 'load' ? addonUnavailable('cap', HINT, cause) : pcapFailed(iface, action, cause));
    } else if (!iface.up) this.#fail(linkDown(iface.name));
    else if (message.linkType !== 'ETHERNET') this.#fail(notEthernet(iface, message.linkType));
    else {
      this.#holdProcess(false);
      this.#opening?.resolve();
    }
  }

  #fail(error: ErsatzError): void {
    const receiver = this.#receiver;
    this.#receiver = undefined;
    this.#failure ??= error;
    this.#opening?.reject(error);
    receiver?.error(error);
  }

  #holdProcess(hold: boolean): void {
    for (const handle of [this.#child, this.#child.channel]) handle?.[hold ? 'ref' : 'unref']();
  }

  send(frames: readonly Uint8Array[]): number {
    if (this.#closed) throw new ErsatzError('CLOSED', 'The link is closed');
    if (this.#failure) throw this.#failure;
    const accepted = frames.slice(0, MAX_UNSENT_FRAMES - this.#unsent);
    this.#unsent += accepted.length;
    // A write fails only when the child has ended, which its exit reports.
    if (accepted.length > 0) this.#child.send(accepted, () => {});
    return accepted.length;
  }

  receive(receiver: Receiver): void {
    if (this.#closed) return;
    this.#receiver = receiver;
    this.#holdProcess(this.#keepAlive);
    const failure = this.#failure;
    if (failure) setImmediate(() => this.#fail(failure));
  }

  /** Only those that this process was too slow to read: the addon does not tell the kernel's count. */
  drops(): number {
    return this.#drops;
  }

  close(): Promise<void> {
    if (this.#closed) return this.#exited;
    this.#closed = true;
    this.#receiver = undefined;
    this.#holdProcess(true);
    if (this.#child.connected) this.#child.send('close', () => {});
    return this.#exited;
  }
}

export const cap: Backend = {
  async open(iface, { keepAlive }) {
    const link = new CapLink(iface, keepAlive);
    try {
      await link.opened;
      return link;
    } catch (error) {
      await link.close();
      throw error;
    }
  },
};
