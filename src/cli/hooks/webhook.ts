import { request as http } from 'node:http';
import { request as https } from 'node:https';
import { urlToHttpOptions } from 'node:url';
import { abortable, sleep } from '../../support/abort.js';
import { invalid } from '../../support/checks.js';
import { afterReplies, type Clock } from '../../support/clock.js';
import { systemCodeOf } from '../../support/errors.js';
import type { Deliver } from './queue.js';

const TIMEOUT_MS = 5000;
/** Node gives each address of a name but the last 250 ms to connect, which a slow link never meets. */
const CONNECT = { autoSelectFamilyAttemptTimeout: 2500 };
const BACKOFF_MS = [1000, 2000, 4000];
const MAX_RETRY_AFTER_MS = 30_000;

type Headers = Record<string, string>;

interface Fault {
  /** Any part of a webhook's URL may be its secret, the host too, so this never holds Node's own message. */
  why: string;
  /** The least wait before another try; null if the answer is final. */
  waitMs: number | null;
}

function parseUrl(text: string): URL {
  try {
    const url = new URL(text);
    // It throws for a password with a stray %, which would otherwise fail at every event.
    urlToHttpOptions(url);
    if (/^https?:\/\/[^/]/i.test(text) && url.port !== '0') return url;
  } catch {
    // Node's error quotes the URL.
  }
  throw invalid('--webhook takes a valid http:// or https:// URL', 'For example, https://example.com/hook.');
}

function faultOf(status: number, retryAfter: string | undefined): Fault | null {
  if (status >= 200 && status < 300) return null;
  const mayPass = status >= 500 || status === 408 || status === 429;
  const waitMs = Math.min(1000 * Number(retryAfter) || 0, MAX_RETRY_AFTER_MS);
  return { why: `the server answered ${status}`, waitMs: mayPass ? waitMs : null };
}

/** The status is the whole answer: the body is not read, and a redirect is not followed. */
const post = (url: URL, headers: Headers, json: string, clock: Clock, signal: AbortSignal): Promise<Fault | null> =>
  abortable(signal, (resolve) => {
    const request = (url.protocol === 'https:' ? https : http)(url, { method: 'POST', headers, ...CONNECT })
      .on('response', (response) => resolve(faultOf(response.statusCode ?? 0, response.headers['retry-after'])))
      .on('error', (error) => resolve({ why: systemCodeOf(error) ?? 'the connection broke', waitMs: 0 }))
      .end(json);
    const cancel = afterReplies(clock, TIMEOUT_MS, () =>
      resolve({ why: `no answer in ${TIMEOUT_MS / 1000} s`, waitMs: 0 }),
    );
    return () => {
      cancel();
      request.destroy();
    };
  });

function headersWith(token = ''): Headers {
  const headers = { 'content-type': 'application/json', 'user-agent': 'ersatz' };
  if (token.trim() === '') return headers;
  if (!/^[!-~]+$/.test(token.trim()))
    throw invalid('ERSATZ_WEBHOOK_TOKEN takes the token alone, in ASCII with no spaces');
  return { ...headers, authorization: `Bearer ${token.trim()}` };
}

export function webhook(text: string, token: string | undefined, clock: Clock): Deliver {
  const [url, headers] = [parseUrl(text), headersWith(token)];
  return async (json, signal) => {
    for (let tries = 1; ; tries++) {
      const fault = await post(url, headers, json, clock, signal);
      if (!fault) return;
      const backoffMs = BACKOFF_MS[tries - 1];
      if (fault.waitMs === null) throw new Error(fault.why);
      if (backoffMs === undefined) throw new Error(`${fault.why}, at the last of ${tries} tries`);
      await sleep(clock, Math.max(backoffMs, fault.waitMs), signal);
    }
  };
}
