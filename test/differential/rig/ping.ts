// Runs one tool's ping, on a still network or through a scenario's changes.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { SLACK_MS, startTap } from './tap.js';
import { distinct } from './verdict.js';

const INTERVAL_MS = 100;
/** The echoes that are judged after each change. */
const JUDGED = 5;
/** Echoes that race with a change, besides those sent while its script runs. */
const RACING = Math.ceil(SLACK_MS / INTERVAL_MS);
/** An echo is lost once this many later ones have had an outcome. */
const OVERTAKEN_BY = 10;

const judged = (first) => Array.from({ length: JUDGED }, (_, at) => first + at);

/** A whole turn of the event loop reads what ping has written so far, however busy this process has been. */
async function latestOutcome(echoes) {
  await setTimeout(1);
  await setImmediate();
  return echoes().latest;
}

/**
 * Makes a change, and gives what became of the echoes after it: `replies`, `silence`, or something in between.
 * Where the kernel itself needs time (`resumes`), they are counted from the first reply.
 */
async function makeChange(lab, run, echoes, [script, stated], clock) {
  const startMs = performance.now();
  const before = await latestOutcome(echoes);
  await lab.sh(script);
  clock.changedMs = Date.now();
  // During an outage, the latest outcome is a timeout's length behind the latest echo.
  const sent = before + clock.unreported + Math.ceil((performance.now() - startMs) / INTERVAL_MS);
  let first = Math.max(sent, await latestOutcome(echoes)) + RACING + 1;
  if (stated === 'resumes') {
    const firstReply = () => echoes().replied.find((seq) => seq >= first);
    if (!(await run.until(firstReply, 10_000))) return run.code === undefined ? 'silence' : 'ended';
    first = firstReply();
  }
  const replies = () => judged(first).filter((seq) => echoes().replied.includes(seq)).length;
  const settled = await run.until(() => replies() === JUDGED || echoes().latest >= first + JUDGED + OVERTAKEN_BY);
  if (!settled) return run.code === undefined ? 'stalled' : 'ended';
  clock.unreported = replies() === 0 ? OVERTAKEN_BY : 0;
  if (replies() === JUDGED) return stated === 'resumes' ? stated : 'replies';
  return replies() === 0 ? 'silence' : `${replies()} of ${JUDGED}`;
}

async function pingThrough(lab, tool, { words, changes }, clock) {
  const run = tool.startPing(lab, `-c 1200 -i ${INTERVAL_MS / 1000} -W 1 ${words.join(' ')}`);
  const echoes = () => tool.echoes(run);
  const afterChanges = [];
  if (await run.until(() => echoes().replied.length > 0)) {
    for (const change of changes) afterChanges.push(await makeChange(lab, run, echoes, change, clock));
  }
  return { run: await lab.interrupt(run), afterChanges };
}

async function pingOnce(lab, tool, { words, waitSeconds }) {
  const count = words.includes('-c') ? '' : '-c 2 ';
  return { run: await tool.startPing(lab, `${count}-i 0.2 -W ${waitSeconds} ${words.join(' ')}`).finished };
}

/** `sources` has the senders of the echoes and ARP requests that reached the switch, since the last change if any. */
export async function ping(lab, tool, question) {
  const tap = 'sources' in question.stated ? await startTap(lab) : null;
  const clock = { changedMs: 0, unreported: 0 };
  const { run, afterChanges } = await (question.changes ? pingThrough : pingOnce)(lab, tool, question, clock);
  const frames = (await tap?.stop()) ?? [];
  const ours = frames.filter(({ kind, source, timeMs }) => {
    const sameFamily = source.includes(':') === question.words.at(-1).includes(':');
    return ['echo', 'arp'].includes(kind) && sameFamily && timeMs > clock.changedMs + SLACK_MS;
  });
  return {
    ...(await tool.pingVerdict(lab, run, question)),
    sources: distinct(ours.map(({ source }) => source)),
    ...(afterChanges && { afterChanges }),
  };
}
