// Boots Debian's kernel under QEMU. Its NICs are cabled only to each other, and QEMU itself runs in an empty lab.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CHECKOUT, GUEST_SCRIPTS, IMAGE } from './paths.mjs';

if (process.env.ERSATZ_LAB !== '1') throw new Error('This test must run inside the lab');

/** Two cables: eth0 to eth2, and eth1 to eth3. */
export const NICS = {
  eth0: { model: 'e1000', cable: 0, mac: '52:54:00:00:00:00' },
  eth1: { model: 'virtio-net-pci', cable: 1, mac: '52:54:00:00:00:01' },
  eth2: { model: 'virtio-net-pci', cable: 0, mac: '52:54:00:00:00:02' },
  eth3: { model: 'virtio-net-pci', cable: 1, mac: '52:54:00:00:00:03' },
};

// With fixed addresses, QEMU can reuse the code that it translated for the last process.
const KERNEL_OPTIONS = 'console=ttyS0 quiet panic=-1 net.ifnames=0 mitigations=off norandmaps cryptomgr.notests';

const escaped = (path) => path.replaceAll(',', ',,');
const share = (tag, path) => `local,mount_tag=${tag},path=${escaped(path)},security_model=none,readonly=on`;

const QEMU_ARGUMENTS = [
  ...['-accel', 'tcg', '-m', '1G', '-nodefaults', '-no-reboot', '-display', 'none'],
  ...['-kernel', join(IMAGE, 'vmlinuz'), '-initrd', join(IMAGE, 'initrd.cpio'), '-append', KERNEL_OPTIONS],
  ...['-drive', `file=${escaped(join(IMAGE, 'disk.img'))},format=raw,if=virtio,snapshot=on`],
  ...['-virtfs', share('guest', GUEST_SCRIPTS), '-virtfs', share('checkout', CHECKOUT), '-device', 'virtio-rng-pci'],
  // The agent talks on QEMU's stdin and stdout, and the console goes to its descriptor 3.
  ...['-chardev', 'stdio,id=agent', '-device', 'virtio-serial-pci', '-device', 'virtserialport,chardev=agent'],
  ...['-chardev', 'socket,id=console,fd=3', '-serial', 'chardev:console'],
  ...Object.entries(NICS).flatMap(([name, { model, cable, mac }]) => [
    ...['-netdev', `hubport,id=${name},hubid=${cable}`],
    ...['-device', `${model},netdev=${name},mac=${mac},romfile=`],
  ]),
];

export async function bootMachine() {
  const qemu = spawn('qemu-system-x86_64', QEMU_ARGUMENTS, { stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  let log = '';
  for (const stream of [qemu.stderr, qemu.stdio[3]]) stream.on('data', (text) => (log += text));
  qemu.stdin.on('error', () => {});
  const closed = once(qemu, 'close');
  const died = closed.then(() => Promise.reject(new Error(`The guest has stopped:\n${log}`)));

  const lines = createInterface(qemu.stdout);
  await Promise.race([once(lines, 'line'), died]);

  const jobs = [];
  const send = (message) => qemu.stdin.write(`${JSON.stringify(message)}\n`);
  lines.on('line', (line) => {
    const { id, stream, text, code } = JSON.parse(line);
    if (stream) jobs[id].output[stream] += text;
    else jobs[id].exit(code);
  });

  return {
    /** Starts a bash script as root. `output` grows as it runs, and `exited` gives its exit code. */
    start(script) {
      const id = jobs.length;
      const output = { stdout: '', stderr: '' };
      const exited = Promise.race([new Promise((exit) => jobs.push({ output, exit })), died]);
      send({ id, script });
      return { output, exited, kill: (signal) => send({ id, signal }) };
    },
    async stop() {
      qemu.kill('SIGKILL');
      await closed;
    },
  };
}
