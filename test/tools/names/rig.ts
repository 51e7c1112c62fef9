// Puts devices that have names on the lab's LAN until the test ends.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { collect } from '../../collect.js';
import { change, PRINTER, ROOT, start, tempFolder, testClient, waitFor } from '../../lab/index.js';
import { startDaemon } from '../../lab/named-hosts.mjs';

export const daemon = async (args, env = {}) => onTestFinished(await startDaemon(args, env));

export async function nodeIn(host, ...args) {
  const { output } = start(['ip', 'netns', 'exec', host, process.execPath, ...args]);
  await waitFor(() => output.stdout.includes('ready') || output.stderr);
  if (output.stderr) throw new Error(output.stderr);
}

/** device.mjs lists the settings. */
export const scriptedDevice = (settings, host = 'printer') =>
  nodeIn(host, join(ROOT, 'test/tools/names/device.mjs'), JSON.stringify({ ip: PRINTER.ip, ...settings }));

/** avahi on `printer`. A service with a `host` is one that it announces for another device. */
export async function avahi(name, services, env = {}) {
  const folder = tempFolder();
  for (const [index, { name: title, type, txt = [], host }] of services.entries()) {
    const fields = [`<type>${type}</type><port>80</port>`, host ? `<host-name>${host}</host-name>` : ''];
    const service = [...fields, ...txt.map((text) => `<txt-record>${text}</txt-record>`)].join('');
    const xml = `<service-group><name>${title}</name><service>${service}</service></service-group>`;
    writeFileSync(join(folder, `${String(index).padStart(3, '0')}.service`), xml);
  }
  await daemon(['printer', 'mdns', name], { ...env, AVAHI_SERVICES: folder });
  // Its announcements end after three seconds, and would give away what the test must ask for.
  await sleep(4000);
}

export function addAddress(host, address) {
  const command = (verb) => `ip -n ${host} addr ${verb} ${address} dev eth0`;
  change(command('add'), command('del'));
}

/** Loads nftables rules into a host, and removes them when the test ends. */
export const filter = (host, hook, ...rules) =>
  change(
    `ip netns exec ${host} nft 'add table inet test; add chain inet test ${hook} { type filter hook ${hook} priority 0; }
       ${rules.map((rule) => `add rule inet test ${hook} ${rule}`).join('\n')}'`,
    `ip netns exec ${host} nft flush ruleset`,
  );

/** The row of one address, with the warnings that came with it. */
export async function deviceAt(ip = PRINTER.ip, options = {}) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const [row] = await collect(testClient().devices(ip, { timeoutMs: 300, onWarning, ...options }));
  return { ...row, warnings };
}

export const rowsIn = (file) => collect(testClient({ networkRequest: false }).devices(undefined, { from: file }));
