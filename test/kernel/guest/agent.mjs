// Runs in the guest, and starts and signals scripts for ../machine.ts. Each message is a line of JSON.
import { spawn } from 'node:child_process';
import { createReadStream, openSync, readdirSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';

const port = openSync(`/dev/${readdirSync('/sys/class/virtio-ports')[0]}`, 'r+');
const send = (message) => writeFileSync(port, `${JSON.stringify(message)}\n`);
const running = new Map();

function start(id, script) {
  const child = spawn('bash', ['-ec', script], { stdio: ['ignore', 'pipe', 'pipe'], detached: true });
  running.set(id, child);
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => send({ id, stream, text }));
  }
  child.on('close', (code, signal) => {
    running.delete(id);
    send({ id, code: code ?? 128 + constants.signals[signal] });
  });
}

function signalGroup(id, signal) {
  try {
    if (running.has(id)) process.kill(-running.get(id).pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

createInterface(createReadStream('', { fd: port })).on('line', (line) => {
  const { id, script, signal } = JSON.parse(line);
  if (signal) signalGroup(id, signal);
  else start(id, script);
});
send({ ready: true });
