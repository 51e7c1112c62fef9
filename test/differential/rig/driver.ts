// Plays a scenario three times, each on a network of its own: to iputils, and to ersatz with and without privilege.
//
//   name       what is shown; `vitest run test/differential -t NAME` plays it alone
//   setup      a script, which may use helpers.sh
//   ask        [question, stated verdict, exception?], in order. A question is `ping`, `arp`, `scan` or `probe` with
//              arguments. The verdict is that of iputils, so that a broken setup cannot pass for agreement.
//   changes    [script, 'replies' | 'silence' | 'resumes'], made one by one while `ping` runs
//   rootOnly   for what needs frames of our own; so does every `probe`
//   needs      a file without which it is skipped
//
// An exception is `{ reason, root, user }`: the fields in which ersatz differs on purpose.
import { root, user } from './ersatz.js';
import { iputils } from './iputils.js';
import { withLab } from './lab.js';
import { ping } from './ping.js';
import { ANY, comparedFields, pick } from './verdict.js';

/** An answer ends the wait, so only the wait for one that is not to come costs time. */
const WAIT_SECONDS = { answer: 8, silence: 1 };

function questions({ ask, changes }) {
  return ask.map(([text, verdict, exception]) => {
    const [command, ...words] = text.split(' ');
    const running = changes && command === 'ping';
    const stated = running ? { received: ANY, afterChanges: changes.map(([, then]) => then), ...verdict } : verdict;
    return { text, command, words, stated, exception, changes };
  });
}

function withWait(question, tool) {
  const { exit, mtu, errorsFrom } = { ...question.stated, ...question.exception?.[tool.name] };
  return { ...question, waitSeconds: exit === 0 || mtu || errorsFrom ? WAIT_SECONDS.answer : WAIT_SECONDS.silence };
}

const canAsk = (tool, scenario, { command }) => tool !== user || !(scenario.rootOnly || command === 'probe');

/** Where a plain ping of one host is answered, by iputils and by ersatz alike, nothing is wrong. */
const isHealthy = ({ command, words, stated, exception, changes }) =>
  command === 'ping' && words.length === 1 && stated.exit === 0 && !stated.duplicated && !exception && !changes;

async function verdicts(tool, scenario, expect) {
  if (!questions(scenario).some((question) => canAsk(tool, scenario, question))) return [];
  return withLab(async (lab) => {
    await lab.sh(`${tool === user ? 'echo 0 0 >/proc/sys/net/ipv4/ping_group_range' : ''}\n${scenario.setup ?? ''}`);
    const found = [];
    for (const question of questions(scenario).map((each) => withWait(each, tool))) {
      if (!canAsk(tool, scenario, question)) found.push(undefined);
      else if (question.command === 'ping') found.push(await ping(lab, tool, question));
      else found.push(await tool[question.command](lab, question));
    }
    for (const { words } of tool === root ? questions(scenario).filter(isHealthy) : []) {
      const run = await lab.ersatz(`why --json ${words[0]}`);
      expect.soft(run.json().at(-1), run.stdout + run.stderr).toMatchObject({ reachable: true, cause: null });
    }
    return found;
  });
}

export async function play(scenario, expect) {
  const [references, ...ours] = await Promise.all(
    [iputils, root, user].map((tool) => verdicts(tool, scenario, expect)),
  );
  questions(scenario).forEach(({ text, stated, exception }, at) => {
    const fields = comparedFields(references[at], stated);
    const reference = pick(references[at], fields);
    const statedFields = fields.filter((field) => field in stated);
    expect(pick(reference, statedFields), `${text}, by iputils`).toEqual(pick(stated, statedFields));
    [root, user].forEach(({ name }, which) => {
      const verdict = ours[which][at];
      if (!verdict) return;
      const right = { ...reference, ...exception?.[name] };
      const compared = Object.keys(right).filter((field) => right[field] !== ANY);
      const label = `${text}, as ${name} ${verdict.stderr}`.trim();
      expect.soft(pick(verdict, compared), label).toEqual(pick(right, compared));
    });
  });
}
