import type { PingEvent } from '../../index.js';
import { withZone } from './lookup.js';
import type { Output } from './output.js';
import type { PingView } from './ping-lines.js';

/** Bare targets, one a line, as they were typed. An alive one is printed at its reply. */
export function listView(out: Output, wanted: 'alive' | 'unreachable', json: boolean): PingView {
  const hostnames = new Map<string, string>();
  const printsAtReply = wanted === 'alive' && !json;
  const print = (event: PingEvent): void => out.line(hostnames.get(event.ip) ?? withZone(event.ip, event.interface));
  return {
    start(targets) {
      hostnames.clear();
      for (const { ip, hostname } of targets) if (hostname !== null) hostnames.set(ip, hostname);
    },
    event(event) {
      if (event.type === 'reply' && !event.duplicate && printsAtReply) print(event);
      // A target that a deadline or Ctrl-C cut off before its first echo is neither.
      if (event.type !== 'summary' || event.sent === 0 || event.received > 0 !== (wanted === 'alive')) return;
      if (json) out.json(event);
      else if (!printsAtReply) print(event);
    },
    end() {},
  };
}
