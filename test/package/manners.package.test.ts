import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { PI, ROOT, start, tshark } from '../lab/index.js';

const { fromTarball, nodes } = inject('installed');
const run = (command) => start(command, { cwd: fromTarball }).finished;

function compile(name, source, ...flags) {
  writeFileSync(join(fromTarball, name), source);
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
  return run([
    join(ROOT, 'node_modules/.bin/tsc'),
    '--strict',
    '--module',
    'node16',
    '--target',
    'es2022',
    ...types,
    ...flags,
    name,
  ]);
}

test('`await using` closes a client, a link and a recorder', async () => {
  const source = `import { createClient } from 'ersatz-net';
    import { createRecorder, openLink } from 'ersatz-net/capture';
    const codeOf = (use: () => unknown) => Promise.resolve().then(use).then(() => 'open', ({ code }) => code);
    async function use() {
      await using recorder = createRecorder('using.pcap', { overwrite: true });
      await using client = createClient({ wrapLink: recorder.wrapLink });
      await using link = await openLink('eth0');
      await client.arp('${PI.ip}');
      return { client, link };
    }
    const { client, link } = await use();
    console.log(await codeOf(() => client.arp()), await codeOf(() => link.send([])));`;
  expect(await compile('using.mts', source)).toMatchObject({ code: 0, stdout: '' });
  for (const [, node] of nodes) {
    expect(await run([node, 'using.mjs'])).toMatchObject({ code: 0, stdout: 'CLOSED CLOSED\n' });
  }
  expect(tshark(join(fromTarball, 'using.pcap'), 'arp', 'arp.opcode')).toEqual([['1'], ['2']]);
});

test('checking `reason` or `mac` narrows a result, and the wide types can still be extended', async () => {
  const source = `import { arp, lookupMac, type MacResult, probe, type ProbeResult } from 'ersatz-net';
    const result = await arp();
    export const mac: string = result.reason === null ? result.mac : result.reason;
    const found = await lookupMac();
    export const reason: string = found.mac === null ? found.reason : found.mac;
    const probed = await probe('${PI.ip}');
    export const silence: 'timeout' | undefined = probed.taken ? undefined : probed.reason;
    export interface Row extends MacResult { seen: number }
    export const wide: [MacResult, ProbeResult] = [result, probed];
    // @ts-expect-error: without a check it may be null.
    export const unchecked: string = result.mac;`;
  expect(await compile('narrow.mts', source, '--noEmit')).toMatchObject({ code: 0, stdout: '' });
});

test.each(['ersatz-net', 'ersatz-net/packets', 'ersatz-net/capture'])(
  '%s loads no code of the command',
  async (entry) => {
    const { stdout } = await run([process.execPath, '-p', `require('${entry}'), Object.keys(require.cache).join()`]);
    expect(stdout).toContain('core-');
    expect(stdout).not.toContain('command-line');
  },
);
