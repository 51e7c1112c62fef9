// No frame leaves with a source that the machine has given up. ERSATZ_CHURN_SEEDS=7,8 plays other changes.
import { describe, test } from 'vitest';
import { ABSENT, FAR, PI, SELF } from '../lab/index.js';
import { applyChange, CHURN_SETUP, planChanges, wronglySourced } from './rig/churn.js';
import { eventually, withLab } from './rig/lab.js';
import { SLACK_MS, startTap } from './rig/tap.js';

const SEEDS = (process.env.ERSATZ_CHURN_SEEDS ?? '1,2').split(',').map(Number);
const CHANGES = 30;
const PINGED = [PI.ip, PI.ip6, FAR.ip, FAR.ip6];

/** Each runs for two minutes at most, with a test of a frame that only it can have caused. */
const COMMANDS = [
  [`ping --json -w 120 -i 50ms ${PINGED.join(' ')}`, ({ kind }) => kind === 'echo'],
  [`arp --json -w 120 -i 50ms -W 0.2 ${ABSENT} ${PI.ip6}`, ({ target }) => target === ABSENT],
  ['arp --json -w 120 -i 50ms -W 0.2 fd00:1::99', ({ target }) => target === 'fd00:1::99'],
  ['scan --json -w 120 --rate 50 --retries 100 -W 120 192.168.1.200-249', ({ target }) => /\.2[0-4]\d$/.test(target)],
];

const summarise = (frames) => [...new Set(frames.map(({ kind, mac, source }) => `${kind} from ${mac} ${source}`))];

describe.concurrent('while addresses, MACs and routes change', { timeout: 180_000 }, () => {
  test.for(SEEDS)('ping, arp and scan send only from what the machine holds, seed %d', (seed, { expect }) =>
    withLab(async (lab) => {
      const { changes, held } = planChanges(seed, CHANGES);
      await lab.sh(CHURN_SETUP);
      const tap = await startTap(lab);
      const runs = COMMANDS.map(([args]) => lab.startErsatz(args));
      const allSendAfter = async (afterMs) => {
        const silent = () => {
          const frames = tap.frames().filter(({ timeMs }) => timeMs > afterMs);
          return COMMANDS.filter(([, isItsFrame]) => !frames.some(isItsFrame)).map(([args]) => args);
        };
        await eventually(() => silent().length === 0 || runs.some(({ code }) => code !== undefined));
        expect(silent(), runs.map(({ stderr }) => stderr).join('')).toEqual([]);
      };

      await allSendAfter(0);
      const heldUntil = new Map(Object.values(held).map((source) => [source, Infinity]));
      for (const { script, drops } of changes) {
        const endedMs = await applyChange(lab, script);
        if (drops) heldUntil.set(drops, endedMs);
        await allSendAfter(endedMs);
      }
      await allSendAfter(Date.now() + SLACK_MS);

      const [ping] = runs;
      const seen = ping.json().length;
      const unanswered = () => {
        const replies = ping.json().filter(({ type }, at) => at >= seen && type === 'reply');
        return PINGED.filter((target) => !replies.some(({ ip }) => ip === target));
      };
      await ping.until(() => unanswered().length === 0, 10_000);
      expect.soft(unanswered(), 'silent after the last change').toEqual([]);
      expect.soft(summarise(wronglySourced(await tap.stop(), heldUntil))).toEqual([]);
    }),
  );

  test('the check catches arping, which keeps the source that it began with', ({ expect }) =>
    withLab(async (lab) => {
      const tap = await startTap(lab);
      lab.start(['arping', '-c', '60', '-I', 'eth0', ABSENT]);
      await eventually(() => tap.frames().some(({ target }) => target === ABSENT));
      const endedMs = await applyChange(lab, `ip addr del ${SELF.ip}/24 dev eth0`);
      await eventually(() =>
        tap.frames().some(({ target, timeMs }) => target === ABSENT && timeMs > endedMs + SLACK_MS),
      );
      const heldUntil = new Map(Object.entries({ [SELF.mac]: Infinity, [SELF.ip6]: Infinity, [SELF.ip]: endedMs }));
      expect(summarise(wronglySourced(await tap.stop(), heldUntil))).toEqual([`arp from ${SELF.mac} ${SELF.ip}`]);
    }));
});
