import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer, globalAgent } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { change, sh, tempFolder, waitFor } from '../../lab/index.js';
import { counts, EVENT, hooksWith } from './rig.js';

/** Answers each request with the next of `answers`, a status or a function, and then with 204. */
async function receiver(answers = [], server = createServer()) {
  const requests = [];
  server.on('request', async (request, response) => {
    const { method, url, headers, socket } = request;
    requests.push({ method, url, headers, socket, event: JSON.parse(await text(request)) });
    const answer = answers.shift() ?? 204;
    if (typeof answer === 'function') answer(response);
    else response.writeHead(answer, { location: '/elsewhere' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { requests, server, webhook: `http://me:s%40cret@127.0.0.1:${server.address().port}/secret?key=secret` };
}

test("it posts the JSON with the URL's password, while a stuck --exec holds up only itself", async () => {
  const { requests, webhook } = await receiver();
  const { hooks } = await hooksWith({ webhook, exec: 'sleep 60' });
  hooks.send({ ...EVENT, name: 'Büro 打印机' });
  hooks.send(EVENT);
  await waitFor(() => hooks.counts().webhook.delivered === 2);
  expect(requests[0]).toMatchObject({
    method: 'POST',
    url: '/secret?key=secret',
    headers: { 'content-type': 'application/json', authorization: `Basic ${btoa('me:s@cret')}` },
    event: { ...EVENT, name: 'Büro 打印机' },
  });
  expect(hooks.counts().exec).toEqual(counts(0, 0, 0));
});

test('it backs off after silence, a reset and a 429, and later events wait their turn', async () => {
  const { requests, webhook } = await receiver([
    () => {},
    (response) => response.destroy(),
    (response) => response.writeHead(429, { 'retry-after': '3600' }).end(),
  ]);
  const { hooks, warnings, pass } = await hooksWith({ webhook });
  hooks.send({ n: 1 });
  hooks.send({ n: 2 });
  await waitFor(() => requests.length === 1);
  for (const delayMs of [5000, 1000, 2000, 30_000]) await pass(delayMs);
  await hooks.close();
  expect(requests.map(({ event }) => event.n)).toEqual([1, 1, 1, 1, 2]);
  expect([hooks.counts().webhook, warnings]).toEqual([counts(2, 0, 0), []]);
  await waitFor(() => requests.every(({ socket }) => socket.destroyed));
});

test.each([
  ['the server answered 503', () => {}],
  ['ECONNREFUSED', (server) => server.close()],
])('it gives up after four tries with "%s", and tells nothing of the URL', async (why, spoil) => {
  const { server, webhook } = await receiver([503, 503, 503, 503]);
  spoil(server);
  const { hooks, warnings, pass } = await hooksWith({ webhook });
  hooks.send(EVENT);
  for (const delayMs of [1000, 2000, 4000]) await pass(delayMs);
  await waitFor(() => hooks.counts().webhook.failed === 1);
  expect(warnings).toEqual([`--webhook failed: ${why}, at the last of 4 tries`]);
});

test('a refusal or a redirect is final, and a body that never ends is not waited for', async () => {
  const { requests, webhook } = await receiver([404, 307, (response) => response.write('and so on')]);
  const { hooks } = await hooksWith({ webhook });
  for (const n of [1, 2, 3]) hooks.send({ n });
  await hooks.close();
  expect(requests.map(({ event }) => event.n)).toEqual([1, 2, 3]);
  expect(hooks.counts().webhook).toEqual(counts(1, 2, 0));
});

test('closing cuts a silent request short', async () => {
  const { requests, webhook } = await receiver([() => {}]);
  const { hooks, pass, timers } = await hooksWith({ webhook });
  hooks.send(EVENT);
  await waitFor(() => requests.length === 1);
  await Promise.all([hooks.close(), pass(5000)]);
  await waitFor(() => requests[0].socket.destroyed);
  expect([hooks.counts().webhook, timers.size]).toEqual([counts(0, 0, 1), 0]);
});

test('over https, only a trusted certificate gets the event', async () => {
  const folder = tempFolder();
  sh(`cd ${folder}; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert \
    -subj /CN=test -addext subjectAltName=IP:127.0.0.1`);
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(`${folder}/${name}`));
  const { requests, webhook } = await receiver([], createTlsServer({ key, cert }));
  const { hooks, warnings, pass } = await hooksWith({ webhook: webhook.replace('http', 'https') });
  hooks.send({ n: 1 });
  for (const delayMs of [1000, 2000, 4000]) await pass(delayMs);
  await waitFor(() => warnings.length === 1);
  expect(warnings[0]).toContain('SELF_SIGNED_CERT');
  globalAgent.options.ca = cert;
  hooks.send({ n: 2 });
  await hooks.close();
  expect(requests.map(({ event }) => event.n)).toEqual([2]);
});

test.each([
  '',
  'localhost/secret',
  'ftp://localhost/secret',
  'http:///secret',
  'http://a:secret%@localhost/',
  'http://localhost:99999/secret',
])('the URL "%s" is refused at the start, unquoted', async (webhook) => {
  const error = await hooksWith({ webhook }).catch((each) => each);
  expect(error).toMatchObject({ code: 'INVALID_INPUT', message: '--webhook takes a valid http:// or https:// URL' });
});

test('it is refused where nothing may be sent', async () => {
  const webhook = 'http://127.0.0.1:1/';
  const forbidden = { code: 'NETWORK_FORBIDDEN' };
  await expect(hooksWith({ webhook, 'no-network-requests': true })).rejects.toMatchObject(forbidden);
  vi.stubEnv('ERSATZ_NO_NETWORK', '1');
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(hooksWith({ webhook })).rejects.toMatchObject(forbidden);
});

test('an answer that came while the event loop was held past the wait is a delivery', async () => {
  const held = [];
  const { requests, webhook } = await receiver([(response) => held.push(response)]);
  const { hooks, pass, timers } = await hooksWith({ webhook });
  hooks.send(EVENT);
  await waitFor(() => held.length > 0);
  // Timers run before the loop reads its sockets.
  await sleep(1);
  held[0].writeHead(204).end();
  await new Promise(process.nextTick);
  await pass(5000);
  await sleep(50);
  expect([hooks.counts().webhook, requests.length, timers.size]).toEqual([counts(1, 0, 0), 1, 0]);
});

test("a device's name is no mention or markup in Slack or Discord, and Gotify gets it as it is", async () => {
  const { requests, webhook } = await receiver();
  const { hooks } = await hooksWith({ webhook });
  const text = '# <!channel> @everyone & [x](https://evil.example) **b** joined.';
  hooks.send({ ...EVENT, text });
  await hooks.close();
  expect(requests[0].event).toMatchObject({
    text: '# &lt;!channel&gt; @\u200beveryone &amp; [x](https:\u200b//evil.example) **b** joined.',
    mrkdwn: false,
    content: '\\# \\<!channel\\> @\u200beveryone & \\[x\\](https:\u200b//evil.example) \\*\\*b\\*\\* joined.',
    allowed_mentions: { parse: [] },
    message: text,
  });
});

test('the URL and a bearer token can come from the environment', async () => {
  const { requests, server } = await receiver();
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('ERSATZ_WEBHOOK', `http://127.0.0.1:${server.address().port}/message`);
  vi.stubEnv('ERSATZ_WEBHOOK_TOKEN', 'A.b-c\n');
  const { hooks } = await hooksWith({});
  hooks.send(EVENT);
  await hooks.close();
  expect(requests).toMatchObject([{ url: '/message', headers: { authorization: 'Bearer A.b-c' } }]);
  vi.stubEnv('ERSATZ_WEBHOOK_TOKEN', 'Bearer secret');
  await expect(hooksWith({})).rejects.toThrow(/^(?!.*secret)ERSATZ_WEBHOOK_TOKEN takes/);
});

test('it reaches a name that has an IPv6 address with no route, over a slow handshake', async () => {
  const server = createServer((_, response) => response.end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  // The first SYN is lost, so the handshake takes a second.
  change(
    `echo '127.0.0.1 hook.lab' >>/etc/hosts; echo '2001:db8::1 hook.lab' >>/etc/hosts
     nft 'add table ip slow; add chain ip slow in { type filter hook input priority 0; }
       add rule ip slow in tcp flags == syn numgen inc mod 2 == 0 drop'`,
    'nft delete table ip slow',
  );
  const { hooks } = await hooksWith({ webhook: `http://hook.lab:${server.address().port}/` });
  hooks.send(EVENT);
  await waitFor(() => hooks.counts().webhook.delivered === 1);
  expect(hooks.counts().webhook).toEqual(counts(1, 0, 0));
});
