import { within } from '../support/abort.js';
import type { Clock } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import { findCommand, runCommand } from '../system/commands/run.js';
import { hostMac } from '../system/rows.js';
import type { Method, MethodAnswer, Query } from './method.js';

/** The answer in a line such as "reply from IP [MAC]  0.5ms" (iputils, BusyBox) or "from MAC (IP): time=9 usec". */
export function parseArping(output: string, ip: string): MethodAnswer | null {
  for (const line of output.split('\n')) {
    const words = line.split(/[\s()[\]]+/);
    const mac = words.map((word) => (/^\w\w?:/.test(word) ? hostMac(word) : null)).find((each) => each !== null);
    if (!mac || !words.includes(ip) || !words.includes('from')) continue;
    const [, value, unit] = /([\d.]+) ?(ms|usec|sec)/.exec(line) ?? [];
    return { mac, rttMs: value ? Number(value) * (unit === 'usec' ? 0.001 : unit === 'sec' ? 1000 : 1) : null };
  }
  return null;
}

const text = ({ stdout, stderr }: { stdout: Buffer; stderr: Buffer }): string => `${stdout}${stderr}`;

/** The system's arping, which often has the privilege that Node lacks. */
export function arpingMethod(clock: Clock): Method<Query> {
  let habets = false;
  return {
    name: 'arping',
    lookups: ['ip4'],
    platforms: ['linux', 'android', 'darwin', 'freebsd', 'openbsd', 'netbsd', 'sunos'],
    networkRequest: true,
    async test() {
      findCommand('arping');
      // Thomas Habets's version has other flags than those of iputils and BusyBox.
      habets = /habets/i.test(text(await runCommand('arping', ['-h'])));
    },
    get({ ip, interface: name, timeoutMs, signal }) {
      if (ip === null || name === null) return undefined;
      const seconds = String(Math.ceil(timeoutMs / 1000));
      const args = [...(habets ? ['-C', '1', '-i', name] : ['-f', '-I', name]), '-w', seconds, ip];
      return within(clock, timeoutMs, signal, async (running) => {
        const output = text(await runCommand('arping', args, { timeoutMs: 0, signal: running }));
        const answer = parseArping(output, ip);
        // A run that got no answer still prints its counts.
        if (answer || /Sent \d+ probe|packets transmitted/.test(output)) return answer;
        throw new ErsatzError('UNAVAILABLE', `arping failed: ${output.trim().split('\n')[0]}`);
      });
    },
  };
}
