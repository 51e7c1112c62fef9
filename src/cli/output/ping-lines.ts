import type { PingEvent, PingReport, PingStart } from '../../index.js';
import { familyIn } from '../../targets/target.js';
import type { Output } from './output.js';
import { behindLine, eventLine, reportLine, sparkline, summaryLines, Tally } from './ping.js';
import { styled } from './text.js';

/** One way of showing a run of ping. */
export interface PingView {
  start?(targets: PingStart[]): void;
  event(event: PingEvent | PingReport): void;
  end?(): void;
}

export const REDRAW_MS = 100;

/** As `ping -D` prints it. */
const timestamp = (time: string): string => `[${Math.floor(Date.parse(time) / 1000)}.${time.slice(20, 26)}] `;

/** A line for each event, in iputils' words. */
export function linesView(
  out: Output,
  style: { size: number; quiet: boolean; perEcho: boolean; timestamps: boolean },
): PingView {
  const tally = new Tally();
  const { rtts } = tally;
  const introduced = new Set<string>();
  let many = false;
  return {
    start(targets) {
      many ||= targets.length > 1;
      for (const { ip, hostname } of targets) {
        const packetBytes = style.size + (familyIn(ip) === 6 ? 48 : 28);
        out.line(`PING ${hostname ?? ip} (${ip}) ${style.size}(${packetBytes}) bytes of data.`);
      }
      const draw = (): void => out.live([[`${targets[0]?.ip} `, styled('cyan', sparkline(rtts))]]);
      if (out.terminal && !many) out.redrawEvery(REDRAW_MS, draw);
    },
    event(event) {
      if (out.terminal && !many) tally.note(event);
      if (event.type === 'summary') {
        out.endLive();
        for (const line of [[], ...summaryLines(event, style.quiet)]) out.line(...line);
        const behind = introduced.has(event.ip) ? null : behindLine(event);
        if (behind) out.line(...behind);
        if (event.received > 0 && rtts.length > 1) out.line(styled('cyan', sparkline(rtts)));
        return;
      }
      if (event.type === 'report') return out.line(reportLine(event, out));
      if (event.type === 'changed') introduced.delete(event.ip);
      else if (!style.perEcho) return;
      const behind = event.type === 'reply' && !introduced.has(event.ip) ? behindLine(event) : null;
      if (behind) {
        out.line(...behind);
        introduced.add(event.ip);
      }
      const time = style.timestamps ? timestamp(event.time) : '';
      out.line(time, ...eventLine(event, many, out.tableWidth - time.length));
    },
  };
}
