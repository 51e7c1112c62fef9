import { ifExported } from '../../native/koffi.js';
import { toStampMs } from '../../native/libc.js';
import { watchReadable } from '../../native/poll.js';
import { StampConverter } from '../../native/wall-time.js';
import { OS_FAMILY } from '../../system/os.js';
import type { Driver } from './driver.js';
import { pcap } from './library.js';

export const driver: Driver = {
  watch(handle, keepAlive, drain) {
    let pending: NodeJS.Immediate | undefined;
    const turn = (): void => {
      clearImmediate(pending);
      // BPF hands libpcap many frames in one read, and those that are left do not make the descriptor readable.
      if (drain()) pending = setImmediate(turn);
    };
    const watch = watchReadable(pcap.selectableFd()(handle), keepAlive, turn);
    return () => {
      clearImmediate(pending);
      watch.close();
    };
  },

  clock() {
    const stamps = new StampConverter();
    return (seconds, microseconds) => {
      stamps.sync();
      return stamps.toMonotonic(toStampMs(seconds, microseconds / 1e3));
    };
  },

  // Since 1.10 libpcap swallows Linux's ENETDOWN, and asks to be polled until the interface is back or gone.
  wentDown: (handle) => OS_FAMILY === 'linux' && Boolean(ifExported(pcap.requiredTimeout)?.(handle)),
};
