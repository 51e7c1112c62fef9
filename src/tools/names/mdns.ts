import { type Family, familyOf, type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import { awaitReplies, sleep } from '../../support/abort.js';
import { once } from '../../support/once.js';
import { canAsk, encodeQuery, type Question, recordsIn } from './records.js';
import { Responder } from './responder.js';
import { type Ask, type Inquiry, type Source, WAIT_MS } from './source.js';
import { openUdp, type Receive, testUdp } from './udp.js';

/** The UDP port of every responder. */
export const MDNS_PORT = 5353;

const GROUPS = { 4: '224.0.0.251', 6: 'ff02::fb' };
const MAX_UNASKED_RESPONDERS = 1024;
const MAX_QUESTIONS = { toOne: 64, toGroup: 1024 };
/** Questions to the group wait for company, since Wi-Fi sends multicast slowly. Four of the longest fit any frame. */
const BATCH = { ms: 20, questions: 4 };

/** Picks the questions that have not been asked yet, up to a total. */
function newOnly(limit: number): (questions: Question[]) => Question[] {
  const asked = new Set<string>();
  return (questions) => {
    const chosen: Question[] = [];
    for (const question of questions.filter(canAsk)) {
      const key = `${question.type} ${question.name}`;
      if (asked.size >= limit || asked.has(key)) continue;
      asked.add(key);
      chosen.push(question);
    }
    return chosen;
  };
}

/** Asks the group, from port 5353 beside the OS's own responder (RFC 6762 section 15). */
async function joinGroup(inquiry: Inquiry, family: Family, receive: Receive): Promise<(questions: Question[]) => void> {
  const group = GROUPS[family];
  const send = await openUdp(inquiry, family, receive, { group, port: MDNS_PORT });
  const unasked = newOnly(MAX_QUESTIONS.toGroup);
  const queue: Question[] = [];
  const flush = (): void => {
    while (queue.length > 0) send(encodeQuery(queue.splice(0, BATCH.questions)), group, MDNS_PORT);
  };
  return (questions) => {
    const wasEmpty = queue.length === 0;
    queue.push(...unasked(questions));
    if (wasEmpty && queue.length > 0) sleep(inquiry.clock, BATCH.ms, inquiry.signal).then(flush, () => {});
  };
}

async function openFamily(inquiry: Inquiry, family: Family): Promise<Ask> {
  const { clock, signal } = inquiry;
  const responders = new Map<IpKey, Responder>();
  const listeners = new Map<IpKey, () => void>();
  const responderAt = (ip: Ip): Responder => {
    const responder = responders.get(ipKey(ip)) ?? new Responder(ip);
    responders.set(ipKey(ip), responder);
    return responder;
  };
  const receive: Receive = (bytes, from, port) => {
    const listener = listeners.get(ipKey(from));
    // RFC 6762 section 6. One that is not asked yet may be later, and will not repeat itself at once.
    if (port !== MDNS_PORT || (!listener && responders.size >= MAX_UNASKED_RESPONDERS)) return;
    responderAt(from).hear(recordsIn(bytes));
    listener?.();
  };
  const send = await openUdp(inquiry, family, receive);
  const askGroup = await joinGroup(inquiry, family, receive).catch(inquiry.fail);

  return async (ip, tell) => {
    const responder = responderAt(ip);
    let unasked = newOnly(MAX_QUESTIONS.toOne);
    let silent = false;
    const advance = (): void => {
      for (const fact of responder.facts()) tell(fact);
      const questions = unasked(responder.questions());
      // Directly, one to a message, as a plain resolver would (RFC 6762 sections 5.5 and 6.7).
      for (const question of questions) send(encodeQuery([question]), ip, MDNS_PORT);
      if (silent) askGroup?.(questions);
    };
    listeners.set(ipKey(ip), advance);
    advance();
    await sleep(clock, WAIT_MS.again, signal);
    // Everything once more. Some devices heed only the group.
    silent = !responder.named;
    unasked = newOnly(MAX_QUESTIONS.toOne);
    advance();
    await awaitReplies(clock, WAIT_MS.end - WAIT_MS.again, signal);
    listeners.delete(ipKey(ip));
  };
}

/** The host name by mDNS (RFC 6762), and the names of services and the model by DNS-SD (RFC 6763). */
export const mdns: Source = {
  name: 'mdns',
  networkRequest: true,
  direct: true,
  test: testUdp,
  open(inquiry) {
    const families = { 4: once(() => openFamily(inquiry, 4)), 6: once(() => openFamily(inquiry, 6)) };
    return async (ip, tell) => (await families[familyOf(ip)]())(ip, tell);
  },
};
