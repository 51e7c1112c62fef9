import type { Evidence } from './evidence.js';
import { type Facts, factsOf } from './facts.js';
import type { WhyVerdict } from './options.js';
import { type Finding, rulesFor } from './rules.js';

/** Programs pass over a family that this machine has no route in, and ignoring ping harms no connection. */
const HARMLESS_IN_ONE_FAMILY = ['no-address', 'no-route', 'ignores-ping'];

type Judged = Facts & { finding?: Finding };

function verdictOf(reachable: boolean, finding: Partial<Finding> & { text: string }): WhyVerdict {
  const { cause = null, text, fix = null, or = [] } = finding;
  return { type: 'verdict', reachable, cause, text, fix, candidates: cause && or.length > 0 ? [cause, ...or] : [] };
}

/** The verdict, and the facts of the address that leads to it. It is a pure function of the evidence. */
export function judge(evidence: Evidence): [WhyVerdict, Facts] {
  const { target, addresses } = evidence;
  const all: Judged[] = addresses
    .map((address) => factsOf(evidence, address))
    .map((facts) => ({ ...facts, finding: rulesFor(facts).find(({ when }) => when) }));
  const serious = all.filter(({ finding }) => !HARMLESS_IN_ONE_FAMILY.includes(finding?.cause ?? ''));
  const working = all.filter(({ reached, ip }) => reached && ip !== null);
  const shown = (working[0] ?? serious[0] ?? all[0]) as Judged;
  const conclude = (reachable: boolean, text: string): [WhyVerdict, Facts] => [
    verdictOf(reachable, shown.finding ?? { text }),
    shown,
  ];
  if (!target) return conclude(!shown.finding, "No fault was found in this machine's connection.");
  if (working.length === 0) return conclude(false, 'Too little could be checked to say. Run it with sudo.');
  const broken = serious.find(({ family, finding }) => finding && !working.some((each) => each.family === family));
  if (broken?.finding) {
    const text = `${target.host} works over IPv${shown.family} and not over IPv${broken.family}, so some programs fail or wait. ${broken.finding.text}`;
    const fix = `${broken.finding.fix} Or remove ${broken.ip} from the name.`;
    return [verdictOf(true, { cause: 'one-family', text, fix }), broken];
  }
  const subject = target.port === null ? target.host : `Port ${target.port} of ${target.host}`;
  const dead = serious.flatMap(({ ip, reached }) => (reached ? [] : ip)).join(' or ');
  if (shown.device) return conclude(true, `${subject} is reachable at ${shown.ip}. Only ersatz knows it by that name.`);
  return conclude(true, `${subject} is reachable${dead && `, though not at ${dead}`}.`);
}
