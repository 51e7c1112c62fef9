import { isLinkLocalText, withZone } from './lookup.js';
import type { Output } from './output.js';
import type { PingView } from './ping-lines.js';

/** Bare targets, one a line, as they were typed. An alive one is printed at its reply, if that tells which it is. */
export function listView(out: Output, wanted: 'alive' | 'unreachable', json: boolean): PingView {
  const hostnames = new Map<string, string>();
  const printsAtReply = (ip: string): boolean => wanted === 'alive' && !json && !isLinkLocalText(ip);
  return {
    start(targets) {
      hostnames.clear();
      for (const { ip, hostname } of targets) if (hostname !== null) hostnames.set(ip, hostname);
    },
    event(event) {
      const { ip } = event;
      if (event.type === 'reply' && !event.duplicate && printsAtReply(ip)) out.line(hostnames.get(ip) ?? ip);
      // A target that a deadline or Ctrl-C cut off before its first echo is neither.
      if (event.type !== 'summary' || event.sent === 0 || event.received > 0 !== (wanted === 'alive')) return;
      if (json) out.json(event);
      else if (!printsAtReply(ip)) out.line(event.hostname ?? withZone(ip, event.interface));
    },
    end() {},
  };
}
