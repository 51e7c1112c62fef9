import { expect, test } from 'vitest';
import { change, ersatz, PI, PRINTER, ROUTER, tempFolder, UNPRIVILEGED, waitFor } from '../../lab/index.js';
import { openShell } from '../terminal.js';

const PING = `ersatz ping -i 0.1 -w 60 ${PI.ip} ${PRINTER.ip} ${ROUTER.ip}`;
const count = (text, pattern) => text.split(pattern).length - 1;
const scrollback = (shell) => Number(shell.tmux('display', '-p', '#{history_size}'));

/** Waits until the live table has been drawn anew so many times. */
async function redraws(shell, times) {
  const pictures = new Set();
  await waitFor(() => pictures.add(shell.text()).size > times, 30_000);
}

test('what the program at the end of a pipe prints is left alone', async () => {
  const shell = await openShell();
  expect(await shell.run('ersatz scan | grep -i raspberry')).toEqual([expect.stringMatching(/^192.168.1.20 .*Raspb/)]);
  expect(await shell.run('ersatz scan | cat')).toHaveLength(3);
  expect(await shell.run('ersatz scan --free 192.168.1.19-21 | cat')).toEqual(
    expect.arrayContaining(['192.168.1.19', '192.168.1.21']),
  );
  expect(await shell.run('(echo before; ersatz devices -4 --names hosts) | cat')).toHaveLength(5);
});

test('with the results in a file, the progress bar is still shown', async () => {
  const shell = await openShell(60);
  shell.type(`ersatz scan -W 30 > ${tempFolder()}/hosts`);
  await shell.waitFor(/░ \d+% {2}3 found {2}[\d.]+ s left$/m);
});

test('Enter, a narrower window and a line from another program leave one table, and that line', async () => {
  const shell = await openShell(100);
  shell.type(`seq 30; ${PING}`);
  await shell.waitFor(/LAST ms/);
  shell.press(...Array(10).fill('Enter'));
  await redraws(shell, 3);
  shell.tmux('run-shell', "echo 'from another program' > #{pane_tty}");
  await redraws(shell, 3);
  shell.tmux('resize-window', '-x', '60');
  await redraws(shell, 3);
  const during = await shell.waitFor(new RegExp(`^${ROUTER.ip} `, 'm'));
  expect([count(during, 'TARGET'), count(during, /^192/m)], during).toEqual([1, 3]);
  shell.press('C-c');
  const after = await shell.waitFor(/SENT/);
  expect([count(after, 'TARGET'), count(after, /^192/m)], after).toEqual([1, 3]);
  expect(after).toMatch(/^30\nfrom another program\nTARGET/m);
});

test('Ctrl-Z takes the table away, a background job draws nothing, and typing shows again afterwards', async () => {
  const shell = await openShell();
  // Unlike bash, dash leaves the terminal as a stopped job had set it.
  shell.type('dash -i');
  shell.type(`PS1='> '; ${PING}`);
  await shell.waitFor(/LAST ms/);
  shell.press('C-z');
  await shell.waitFor(/Stopped.*\n(.*\n)?>$/);
  shell.type('bg; sleep 1; echo typed $((1 + 1))');
  const inBackground = await shell.waitFor(/typed 2/);
  expect(inBackground).toContain('echo typed');
  expect(inBackground).not.toContain('TARGET');
  shell.type('fg');
  await shell.waitFor(/LAST ms/);
  shell.type('echo ahead $((2 + 1))');
  await redraws(shell, 1);
  shell.tmux(
    'run-shell',
    'kill -INT $(ps -o pid=,comm= -t #{pane_tty} | awk \'$2 != "bash" && $2 != "dash" { print $1 }\')',
  );
  await shell.waitFor(/SENT.*ahead 3/s);
  shell.type('echo again');
  await shell.waitFor(/echo again/);
});

test('of a /24, the hosts that answer are shown and the rest are counted', async () => {
  const shell = await openShell();
  shell.type('clear; ersatz ping -i 0.2 -w 60 192.168.1.0/24');
  const live = await shell.waitFor(/^192.168.1.254 .*\n251 did not answer/m);
  expect(live.match(/^192\S+/gm)).toEqual(['192.168.1.10', PI.ip, ROUTER.ip]);
  shell.press('C-c');
  const final = await shell.waitFor(/25[01] targets did not answer; --wide lists them/);
  expect(final.match(/^192\S+/gm)).toEqual(expect.arrayContaining(['192.168.1.10', PI.ip, ROUTER.ip]));
  expect(final.split('\n').length).toBeLessThan(10);
});

test('a table as high as the screen adds nothing to the scrollback', async () => {
  change('ip -n far route add local 10.88.0.64/26 dev lo', 'ip -n far route del local 10.88.0.64/26 dev lo');
  const shell = await openShell();
  shell.type('ersatz ping -i 0.2 -w 60 10.88.0.62-103');
  await shell.waitFor(/^19 more answered; 2 did not answer$/m);
  const before = scrollback(shell);
  await redraws(shell, 10);
  expect([before, scrollback(shell)]).toEqual([1, 1]);
  shell.press('C-c');
  // At the end the few that are down come last, where they stay in view.
  expect(await shell.waitFor(/SENT.*\n\$$/s)).toMatch(/^10.88.0.103 .*\n10.88.0.62 .*\n10.88.0.63 .*\n\$$/m);
  expect(count(shell.text(), 'TARGET')).toBe(1);
});

test.each(['devices -W 0.5 --names hosts', 'scan -W 0.5', `find -W 0.5 --names hosts b8:27:eb`])(
  'without privilege `%s` warns in one line, and -v says why',
  async (command) => {
    const lines = await (await openShell(60)).run(`${UNPRIVILEGED.join(' ')} ersatz ${command} 2>&1 >/dev/null | cat`);
    expect(lines).toEqual(['warning: No privilege, so hosts may be missed; see -v']);
    expect((await ersatz(`${command} -v`, { prefix: UNPRIVILEGED })).stderr).toContain('asking through the OS');
  },
);
