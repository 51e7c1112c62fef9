import { withZone } from './lookup.js';
import type { Output } from './output.js';
import type { PingView } from './ping-lines.js';

/** Bare targets, one a line, as they were typed. An alive one is printed at its reply. */
export function listView(out: Output, wanted: 'alive' | 'unreachable', json: boolean): PingView {
  /** How each address was typed, where any target is a name. Null stands for the address itself. */
  const spellings = new Map<string, (string | null)[]>();
  const printsAtReply = wanted === 'alive' && !json;
  return {
    start(targets) {
      spellings.clear();
      if (targets.every(({ hostname }) => hostname === null)) return;
      for (const { ip, hostname } of targets) spellings.set(ip, [...(spellings.get(ip) ?? []), hostname]);
    },
    event(event) {
      if (event.type === 'reply' && !event.duplicate && printsAtReply) {
        for (const name of spellings.get(event.ip) ?? [null]) out.line(name ?? withZone(event.ip, event.interface));
      }
      if (event.type !== 'summary' || event.received > 0 !== (wanted === 'alive')) return;
      // A target that a deadline or Ctrl-C cut off before any echo had its time is neither.
      if (event.sent === (event.pending ?? 0)) return;
      if (json) out.json(event);
      else if (!printsAtReply) out.line(event.hostname ?? withZone(event.ip, event.interface));
    },
  };
}
