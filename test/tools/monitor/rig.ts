// Helpers for the tests that run `monitor` in the lab.
import { join } from 'node:path';
import { expect } from 'vitest';
import { change, sh, startErsatz, tempFolder, waitFor } from '../../lab/index.js';

export const SPARE = '02:00:00:00:01:63';
export const QUICK = '--json -v --away-after 1 --names hosts';

export const tempInventory = () => join(tempFolder(), 'inventory.db');
export const objectsIn = (text) => (text.match(/.*\n/g) ?? []).map((line) => JSON.parse(line));

/** Starts a monitor, and waits for its first scan. */
export async function startMonitor(args, options = {}) {
  const { child, output, finished } = startErsatz(
    ['monitor', ...(Array.isArray(args) ? args : args.split(' '))],
    options,
  );
  await waitFor(() => output.stderr.includes('Monitoring') || child.exitCode !== null);
  expect(output.stderr).toContain('Monitoring');
  const events = () => objectsIn(output.stdout);
  return {
    child,
    finished,
    output,
    events,
    until: (type) => waitFor(() => events().some((event) => event.type === type), 25_000),
    /** Gives the events as `type ip`. */
    async stop() {
      child.kill('SIGTERM');
      expect((await finished).code, output.stderr).toBe(0);
      return events().map(({ type, ip }) => `${type} ${ip}`);
    },
  };
}

/** Pulls a host's cable, and gives the way to put it back. */
export function pull(host) {
  const up = `ip -n switch link set ${host} up; ip -n ${host} link show eth0; ip -n switch link show ${host}`;
  change(`ip -n switch link set ${host} down`, up);
  return () => sh(up);
}

/** As a DHCP client does, it announces the address that it takes. */
export const takeAddress = (ip) =>
  change(
    `ip -n spare -4 addr flush dev eth0; ip -n spare addr add ${ip}/24 dev eth0; ip netns exec spare arping -qU -c2 -w2 -I eth0 ${ip} &>/dev/null &`,
    'ip -n spare -4 addr flush dev eth0',
  );
