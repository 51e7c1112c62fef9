// Random changes to this machine's addresses, MAC and routes, and the check of frames against them.
import { PI, ROUTER, SELF } from '../../lab/index.js';
import { SLACK_MS } from './tap.js';

const SECOND_GATEWAY = { ip: '192.168.1.1', ip6: 'fd00:1::1' };

export const CHURN_SETUP = `tune self ipv4/conf/eth0/promote_secondaries=1
  up router eth0 ${SECOND_GATEWAY.ip}/24 ${SECOND_GATEWAY.ip6}/64`;

/** Park and Miller's generator, giving one of `choices`. */
function chooser(seed) {
  let state = seed;
  return (choices) => {
    state = (state * 48_271) % 2_147_483_647;
    return choices[(state >> 8) % choices.length];
  };
}

/**
 * Up to 99 changes, each `{ script, drops? }`, and the identity that is left. An address or MAC never comes back,
 * and the machine always has an address in each family.
 */
export function planChanges(seed, count) {
  const choose = chooser(seed);
  const held = { mac: SELF.mac, ip: SELF.ip, ip6: SELF.ip6 };
  const replace = (field, next, script) => {
    const drops = held[field];
    held[field] = next;
    return { script: script(drops, next), drops };
  };
  const renumber = (field, next, length) =>
    replace(field, next, (old) => `ip addr add ${next}/${length} dev eth0; ip addr del ${old}/${length} dev eth0`);
  const kinds = [
    (step) => renumber('ip', `192.168.1.${100 + step}`, 24),
    (step) => renumber('ip6', `fd00:1::${100 + step}`, 64),
    (step) =>
      replace('mac', `02:00:00:00:aa:${`${step}`.padStart(2, '0')}`, (_, mac) => `ip link set eth0 address ${mac}`),
    () => ({ script: `ip route replace default via ${choose([ROUTER, SECOND_GATEWAY]).ip}` }),
    () => ({ script: `ip route replace fd00:88::/64 via ${choose([ROUTER, SECOND_GATEWAY]).ip6}` }),
    () => ({ script: `ip route replace ${PI.ip} dev eth0 ${choose([`via ${ROUTER.ip}`, `src ${held.ip}`, ''])}` }),
  ];
  // Every kind comes once, whatever the seed.
  const changes = Array.from({ length: count }, (_, step) => (kinds[step] ?? choose(kinds))(step));
  return { changes, held };
}

/** Makes a change, and gives the wall-clock time at which its command had ended. */
export const applyChange = async (lab, script) => Number(await lab.sh(`${script}\necho $EPOCHREALTIME`)) * 1000;

/**
 * The frames whose source MAC or address the machine did not hold. `heldUntil` maps each that it ever held to the
 * time at which it was given up.
 */
export function wronglySourced(frames, heldUntil) {
  const isHeld = (source, timeMs) => timeMs <= (heldUntil.get(source) ?? 0) + SLACK_MS;
  const needsNoHolding = (source) => ['0.0.0.0', '::', 'fe80::ff:fe00:10a'].includes(source);
  return frames.filter(
    ({ mac, source, timeMs }) => !isHeld(mac, timeMs) || !(needsNoHolding(source) || isHeld(source, timeMs)),
  );
}
