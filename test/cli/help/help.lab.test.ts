import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands/index.js';
import { CLI, capture, ersatz, SENT_BY_SELF, sh, tempFolder, tshark, waitFor } from '../../lab/index.js';

const pages = [];
for (const [name, { load }] of Object.entries(COMMANDS)) {
  const { command } = await load();
  pages.push([name, command]);
  for (const [word, each] of Object.entries(command.subcommands ?? {})) pages.push([`${name} ${word}`, each]);
}

test.each(pages)("`%s --help` names each flag's value, has examples and fits 80 columns", async (name, { options }) => {
  const { code, stdout } = await ersatz(`${name} --help`);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(new RegExp(`^Usage: ersatz ${name}[^]*Examples:\\n {2}.*ersatz ${name}`)),
  ]);
  for (const [flag, { value, hidden }] of Object.entries(options))
    if (value && !hidden) expect(stdout).toContain(`--${flag} ${value}`);
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

test("a subcommand's help has only its own flags", async () => {
  const { stdout } = await ersatz('help devices history');
  expect(stdout).toContain('--at TIME');
  expect(stdout).not.toContain('--interface');
  expect((await ersatz('devices --help')).stdout).not.toContain('--at TIME');
});

test('a mistyped subcommand is not looked up in DNS, and a host with a similar name still is one', async () => {
  sh("echo '192.168.1.20 forge' >>/etc/hosts");
  const dump = await capture(`${SENT_BY_SELF} and udp`);
  expect(await ersatz('devices histroy')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('  ersatz devices history\n'),
  });
  for (const [typed, meant] of [
    ['list', '-N'],
    ['remove pi', 'forget'],
    ['rename pi Garage', 'label'],
    ['export', '-N --csv'],
  ]) {
    const stderr = expect.stringContaining(`ersatz devices ${meant}`);
    expect(await ersatz(`devices ${typed}`)).toMatchObject({ code: 2, stderr });
  }
  expect(tshark(await dump.stop(), 'udp', 'udp.dstport')).toEqual([]);
  expect((await ersatz('devices forge --json --names hosts -W 0.2')).json).toMatchObject([
    { mac: 'b8:27:eb:00:00:14' },
  ]);
});

const SHELLS = {
  bash: ['bash --norc', 'source <(ersatz completion bash)'],
  zsh: ['zsh -f', 'autoload compinit; compinit -uD; source <(ersatz completion zsh)'],
  fish: ['fish --no-config', 'set fish_autosuggestion_enabled 0; ersatz completion fish | source'],
};
const COMPLETED = [
  ['ersatz sc', 'ersatz scan'],
  ['ersatz scan --exc', 'ersatz scan --exclude'],
  ['ersatz devices hi', 'ersatz devices history'],
  ['ersatz devices history --a', 'ersatz devices history --at'],
  ['ersatz ping -c 1 -I et', 'ersatz ping -c 1 -I eth0'],
  ['ersatz ipconfig et', 'ersatz ipconfig eth0'],
  ['ersatz mac --format ci', 'ersatz mac --format cisco'],
  ['ersatz replay mon', 'ersatz replay monday.pcap'],
];

test.each(Object.entries(SHELLS))('%s completes commands, flags, interfaces and files', async (_, [shell, setUp]) => {
  const folder = tempFolder();
  writeFileSync(`${folder}/ersatz`, `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  writeFileSync(`${folder}/monday.pcap`, '');
  const tmux = `LC_ALL=C.UTF-8 tmux -u -S ${folder}/socket`;
  sh(`cd ${folder}; ${tmux} -f /dev/null new-session -d -x 120 'env HISTFILE= HOME=$PWD PATH="$PWD:$PATH" ${shell}'`);
  onTestFinished(() => void sh(`${tmux} kill-server`));
  const shows = (text) => waitFor(() => sh(`${tmux} capture-pane -p`).includes(text));
  sh(`${tmux} send-keys '${setUp}; echo RE""ADY' Enter`);
  await shows('READY');
  for (const [typed, completed] of COMPLETED) {
    sh(`${tmux} send-keys C-u '${typed}' Tab`);
    await expect(shows(completed), typed).resolves.toBeUndefined();
  }
});

test('a completion script that an earlier release printed still gets bare words', async () => {
  expect((await ersatz(['--get-yargs-completions', 'ersatz', 'scan', '--exc'])).stdout).toBe('--exclude\n');
});
