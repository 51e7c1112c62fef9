// Responders differ in what they heed, so a device is asked in several ways:
// - Apple's, avahi, lwIP and Espressif's answer a plain resolver's query by unicast, which Wi-Fi does not lose. lwIP
//   takes one question to a message there, and avahi leaves out what does not fit in 512 bytes.
// - Android's answers by unicast only if the question's QU bit is set.
// - OpenWrt's umdns heeds only port 5353. It, Zephyr and the npm package bonjour answer only to the group.
// - Espressif's, Zephyr and bonjour have no reverse name. The last two may not list their service types either.
import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { once } from '../../support/once.js';
import { multicastLimit, type Query, type QueryContext, withRetries } from './client.js';
import { canAsk, encodeQuery, MDNS_PORT, type Question, recordsIn } from './records.js';
import { Responder } from './responder.js';
import { COMMON_TYPES, isServiceType, SERVICE_TYPES } from './services.js';
import { canLimitUnicastHops, openUdp, type Receive } from './udp.js';

/** 224.0.0.251 and ff02::fb. */
const GROUPS = { 4: 0xe000_00fb, 6: (0xff02n << 112n) | 0xfbn };
const MAX_UNASKED_RESPONDERS = 1024;
const MAX_QUESTIONS_AN_ATTEMPT = 96;
const TIMES_TO_GROUP = 4;
/** Questions to the group wait for company, since Wi-Fi sends multicast slowly. Zephyr reads 512 bytes. */
const BATCH = { ms: 20, bytes: 512 };

/** avahi does not mark a reply that it cuts at 512 bytes. Below this size, the longest PTR record would have fitted. */
const mayBeCut = ({ length }: Uint8Array): boolean => length > 400 && length <= 512;

/** The questions for the lists, of service types or of one type's services, that a reply has entries of. */
const listsIn = (reply: Uint8Array): Question[] =>
  recordsIn(reply).flatMap(({ type, name }) =>
    type === 'PTR' && (isServiceType(name) || name === SERVICE_TYPES.name) ? { type, name } : [],
  );

const keyOf = ({ type, name }: Question): string => `${type} ${name}`;

/** As few messages as will do. Zephyr looks for a service type only in the first question, so each starts a message. */
function inMessages(questions: Question[]): Uint8Array[] {
  const batches = questions.filter(({ name }) => isServiceType(name)).map((question) => [question]);
  for (const question of questions.filter(({ name }) => !isServiceType(name))) {
    const last = batches.at(-1);
    if (last && encodeQuery([...last, question]).length <= BATCH.bytes) last.push(question);
    else batches.push([question]);
  }
  return batches.map((batch) => encodeQuery(batch));
}

/**
 * Asks the group, from port 5353 beside the OS's own responder (RFC 6762 section 15). The port is bound at the first
 * question, since binding it makes Windows ask the user about its firewall.
 */
function groupQuerier(context: QueryContext, receive: Receive): (questions: Question[]) => void {
  const { clock, signal, family } = context;
  const group = GROUPS[family];
  const socket = once(() => openUdp(context, receive, { group, port: MDNS_PORT }));
  const mayAsk = multicastLimit(clock, TIMES_TO_GROUP);
  const queue: Question[] = [];
  async function flush(): Promise<void> {
    const [send] = await Promise.all([socket(), sleep(clock, BATCH.ms, signal)]);
    for (const message of inMessages(queue.splice(0))) send(message, group, MDNS_PORT);
  }
  return (questions) => {
    const wasEmpty = queue.length === 0;
    queue.push(...questions.filter((question) => mayAsk(keyOf(question))));
    if (wasEmpty && queue.length > 0) flush().catch(context.fail);
  };
}

/** Asks one device from a port of our own, as a plain resolver would (RFC 6762 sections 5.5 and 6.7). */
async function directQuerier(context: QueryContext, receive: Receive) {
  const send = await openUdp(context, receive);
  const mayAsk = multicastLimit(context.clock, TIMES_TO_GROUP);
  return (ip: Ip, questions: Question[], unicastResponse: boolean): void => {
    const query = encodeQuery(questions, unicastResponse);
    if (canLimitUnicastHops(context.family)) send(query, ip, MDNS_PORT);
    // A one-shot query to the group is answered in the same way (section 5.1).
    else if (mayAsk(questions.map(keyOf).join())) send(query, GROUPS[context.family], MDNS_PORT);
  };
}

/** The host name by mDNS (RFC 6762), and the names of services and the model by DNS-SD (RFC 6763). */
export async function openMdns(context: QueryContext): Promise<Query> {
  const responders = new Map<IpKey, Responder>();
  const listeners = new Map<IpKey, () => void>();
  const responderAt = (ip: Ip): Responder => {
    const responder = responders.get(ipKey(ip)) ?? new Responder(ip);
    responders.set(ipKey(ip), responder);
    return responder;
  };
  const receive: Receive = (bytes, from, port) => {
    // RFC 6762 section 6. A device that is not asked yet may be later, and will not repeat itself at once.
    if (port !== MDNS_PORT || (!responders.has(ipKey(from)) && responders.size >= MAX_UNASKED_RESPONDERS)) return;
    responderAt(from).hear(recordsIn(bytes));
    listeners.get(ipKey(from))?.();
  };
  const askGroup = groupQuerier(context, receive);
  const askDevice = await directQuerier(context, (bytes, from, port) => {
    receive(bytes, from, port);
    if (mayBeCut(bytes) && listeners.has(ipKey(from))) askGroup(listsIn(bytes).filter(canAsk));
  });

  return async (ip, report) => {
    const responder = responderAt(ip);
    const asked = new Set<string>();
    let unicastResponse = true;
    let needsGroup = false;
    const followUp = (): void => {
      for (const fact of responder.facts()) report(fact);
      for (const question of responder.questions().filter(canAsk)) {
        if (asked.has(keyOf(question)) || asked.size >= MAX_QUESTIONS_AN_ATTEMPT) continue;
        asked.add(keyOf(question));
        askDevice(ip, [question], unicastResponse);
        if (needsGroup) askGroup([question]);
      }
    };
    listeners.set(ipKey(ip), followUp);
    await withRetries(context, (attempt) => {
      asked.clear();
      // Small responders may not know the QU bit.
      unicastResponse = attempt % 2 === 0;
      needsGroup ||= attempt > 0 && !responder.isComplete;
      if (attempt > 0 && !responder.hasServices) {
        askDevice(ip, COMMON_TYPES, unicastResponse);
        if (needsGroup) askGroup(COMMON_TYPES);
      }
      followUp();
    });
    listeners.delete(ipKey(ip));
  };
}
