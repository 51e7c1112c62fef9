// The same verdicts as in iputils.ts, from the built command.
import { distinct } from './verdict.js';

const ofType = (run, wanted) => run.json().filter(({ type }) => type === wanted);

function ersatz(name, privileged) {
  const start = (lab, args) => lab.startErsatz(args, { privileged });
  const ask = (lab, command, { words, waitSeconds }) =>
    start(lab, `${command} --json -W ${waitSeconds} ${words.join(' ')}`).finished;
  return {
    name,

    startPing: (lab, args) => start(lab, `ping --json ${args}`),

    echoes: (run) => ({
      replied: ofType(run, 'reply').map(({ seq }) => seq),
      latest: Math.max(0, ...run.json().map(({ seq }) => seq ?? 0)),
    }),

    pingVerdict(_lab, run) {
      const [replies, errors, [summary]] = ['reply', 'error', 'summary'].map((type) => ofType(run, type));
      const last = replies.at(-1);
      return {
        exit: run.code,
        stderr: run.stderr,
        received: summary?.received ?? 0,
        duplicated: summary?.duplicates > 0,
        truncated: replies.some(({ truncated }) => truncated),
        repliers: distinct(replies.map(({ from, ip }) => (from ?? ip).split('%')[0])),
        errorsFrom: distinct(errors.map(({ from }) => from)),
        mtu: errors[0]?.mtu ?? null,
        interface: summary?.interface,
        via: last?.via?.ip.split('%')[0] ?? null,
        mac: (last?.via ?? last)?.mac ?? null,
      };
    },

    async arp(lab, question) {
      const run = await ask(lab, 'arp', question);
      const [first] = run.json();
      return {
        exit: run.code,
        stderr: run.stderr,
        macs: distinct(run.json().map(({ mac }) => mac)),
        offLink: first?.reason === 'off-link',
        via: first?.gateway?.split('%')[0] ?? null,
        interface: first?.interface,
      };
    },

    async scan(lab, question) {
      const run = await ask(lab, 'scan', { ...question, waitSeconds: 2 });
      return { exit: run.code, stderr: run.stderr, hosts: distinct(run.json().map(({ ip, mac }) => `${ip} ${mac}`)) };
    },

    async probe(lab, question) {
      const run = await ask(lab, 'arp --probe', { ...question, waitSeconds: 2 });
      return { exit: run.code, stderr: run.stderr };
    },
  };
}

export const root = ersatz('root', true);
export const user = ersatz('user', false);
