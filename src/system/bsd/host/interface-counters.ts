import { expectRows, readCommand } from '../../commands/run.js';
import type { InterfaceCounters } from '../../host/types.js';
import { rowsOf } from '../../words.js';

const RUNS: Partial<Record<NodeJS.Platform, string[]>> = { darwin: ['-ibdnl'], freebsd: ['-ibdnW'] };
/** OpenBSD and NetBSD show bytes in place of the other counters, not beside them. */
const SEPARATE_RUNS = ['-ibn', '-idn', '-in'];

/** The rows for whole links in `netstat -i`. The address before the counters may be blank. */
export function parseInterfaceCounters(...outputs: string[]): InterfaceCounters[] {
  const byName = new Map<string, Map<string, bigint>>();
  for (const [heads = [], ...rows] of outputs.map(rowsOf)) {
    const columns = heads.slice(4);
    for (const words of rows.filter((row) => row[2]?.startsWith('<Link'))) {
      // A star marks an interface that is down.
      const name = words[0]?.replace(/\*$/, '') ?? '';
      const counts = byName.get(name) ?? new Map<string, bigint>();
      byName.set(name, counts);
      const values = words.slice(3).filter((word, position) => position > 0 || /^(\d+|-)$/.test(word));
      for (const [position, column] of columns.entries()) {
        if (/^\d+$/.test(values[position] ?? '')) counts.set(column, BigInt(values[position] ?? 0));
      }
    }
  }
  return [...byName].map(([name, counts]) => {
    const get = (...heads: string[]) => heads.map((head) => counts.get(head)).find((n) => n !== undefined) ?? null;
    return {
      interface: name,
      inBytes: get('Ibytes'),
      inPackets: get('Ipkts'),
      inErrors: get('Ierrs', 'Ifail'),
      inDrops: get('Idrop', 'Idrops'),
      outBytes: get('Obytes'),
      outPackets: get('Opkts'),
      outErrors: get('Oerrs', 'Ofail'),
      outDrops: get('Odrop', 'Odrops', 'Drop', 'Drops'),
    };
  });
}

export async function readInterfaceCounters(signal: AbortSignal): Promise<InterfaceCounters[]> {
  const runs = (RUNS[process.platform] ?? SEPARATE_RUNS).map((flags) => readCommand('netstat', [flags], { signal }));
  return expectRows('netstat', parseInterfaceCounters(...(await Promise.all(runs))));
}
