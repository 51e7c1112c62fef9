import type { Output } from './output.js';
import type { PingView } from './ping-lines.js';

/** Bare targets, one a line, as they were typed. An alive one is printed as soon as it replies. */
export function listView(out: Output, wanted: 'alive' | 'unreachable', json: boolean): PingView {
  const waiting = new Map<string, string>();
  return {
    start(targets) {
      waiting.clear();
      for (const { ip, hostname } of wanted === 'alive' && !json ? targets : []) waiting.set(ip, hostname ?? ip);
    },
    event(event) {
      const name = event.type === 'reply' ? waiting.get(event.ip) : undefined;
      if (name !== undefined) {
        waiting.delete(event.ip);
        out.line(name);
      }
      // A target that a deadline or Ctrl-C cut off before its first echo is neither.
      if (event.type !== 'summary' || event.sent === 0 || event.received > 0 !== (wanted === 'alive')) return;
      if (json) out.json(event);
      else if (wanted === 'unreachable') out.line(event.hostname ?? event.ip);
    },
    end() {},
  };
}
