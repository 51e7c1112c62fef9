import { type AddressEvidence, type Evidence, isReached } from './evidence.js';
import { type Facts, factsOf } from './facts.js';
import type { WhyCause, WhyVerdict } from './options.js';
import { RULES } from './rules.js';

interface Finding {
  cause: WhyCause;
  text: string;
  fix: string;
  or?: WhyCause[];
}

function firstFinding(facts: Facts): Finding | null {
  const rule = RULES.find(({ when }) => when(facts));
  if (!rule) return null;
  const [text = '', fix = ''] = [rule.text, rule.fix].map((words) =>
    typeof words === 'string' ? words : words(facts),
  );
  return { cause: rule.cause, text, fix, or: rule.or?.(facts) };
}

/** Programs pass over a family that this machine has no route in, and ignoring ping harms no connection. */
const HARMLESS_IN_ONE_FAMILY = ['no-address', 'no-route', 'ignores-ping'];

function verdictOf(reachable: boolean, finding: Finding | null, otherwise: string): WhyVerdict {
  const { cause = null, text = otherwise, fix = null, or = [] } = finding ?? {};
  return { type: 'verdict', reachable, cause, text, fix, candidates: cause && or.length > 0 ? [cause, ...or] : [] };
}

/** The verdict, and the address whose steps lead to it. It is a pure function of the evidence. */
export function judge({ addresses, ...shared }: Evidence): { verdict: WhyVerdict; address: AddressEvidence } {
  const { target } = shared;
  const all = addresses.map((address) => ({
    address,
    reached: isReached(address),
    finding: firstFinding(factsOf(shared, address)),
  }));
  const serious = all.filter(({ finding }) => !HARMLESS_IN_ONE_FAMILY.includes(finding?.cause ?? ''));
  const working = all.find(({ address, reached }) => reached && address.ip !== null);
  const broken =
    working &&
    serious.find(
      ({ address, finding }) => finding && !all.some((each) => each.reached && each.address.family === address.family),
    );
  if (broken?.finding) {
    const { address, finding } = broken;
    const text = `${target?.host} works over IPv${working?.address.family} and not over IPv${address.family}, so some programs fail or wait. ${finding.text}`;
    const fix = `${finding.fix} Or remove ${address.ip} from the name.`;
    return { verdict: verdictOf(true, { cause: 'one-family', text, fix }, ''), address };
  }
  const { address = addresses[0], finding = null } = working ?? serious[0] ?? all[0] ?? {};
  if (!target)
    return { verdict: verdictOf(!finding, finding, "No fault was found in this machine's connection."), address };
  const subject = target.port === null ? target.host : `Port ${target.port} of ${target.host}`;
  const dead = serious.flatMap(({ address, reached }) => (reached ? [] : address.ip)).join(' or ');
  const otherwise = working
    ? `${subject} is reachable${dead && `, though not at ${dead}`}.`
    : 'Too little could be checked to say. Run it with sudo.';
  return { verdict: verdictOf(working !== undefined, finding, otherwise), address };
}
