// What programs may rely on. A change may add to contract.json, and may never take from it.
import { createSocket } from 'node:dgram';
import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import { COMMANDS } from '../src/cli/commands/index.js';
import { allOptions } from '../src/cli/context.js';
import { GLOBAL_OPTIONS } from '../src/cli/options.js';
import { createClient } from '../src/index.js';
import contract from './contract.json';
import { ersatz, PI, ROOT, sh } from './lab/index.js';

const names = (object) => Object.keys(object).sort().join(' ');

test.each(Object.entries(contract.exports))('the exports of %s', (entry, expected) => {
  expect(names(createRequire(`${ROOT}/`)(entry))).toBe(expected);
});

test("a client's members", () => expect(names(createClient())).toBe(contract.client));

test('the commands and their flags', async () => {
  const spell = (options) =>
    Object.entries(options)
      .map(([name, { alias = [], value }]) => [name].concat(alias).join('|') + (value ? '=' : ''))
      .sort()
      .join(' ');
  const flags = { '*': spell(GLOBAL_OPTIONS) };
  for (const [name, { load }] of Object.entries(COMMANDS)) flags[name] = spell(allOptions((await load()).command));
  expect(flags).toEqual(contract.flags);
});

/** Every field at every depth, by each object's `type` where it has one. */
function fieldsOf(objects) {
  const paths = (value, prefix) =>
    Array.isArray(value)
      ? value.flatMap((item) => paths(item, prefix))
      : Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, inner]) => [
          prefix + key,
          ...paths(inner, `${prefix}${key}.`),
        ]);
  const types = [...new Set(objects.map(({ type = '*' }) => type))].sort();
  const ofType = (wanted) => objects.filter(({ type = '*' }) => type === wanted);
  return Object.fromEntries(types.map((type) => [type, [...new Set(paths(ofType(type), ''))].sort().join(' ')]));
}

test.each(Object.entries(contract.json))('the JSON fields of `%s`', async (args, expected) => {
  sh(`ping -c1 ${PI.ip}`);
  const socket = createSocket('udp4').bind(0);
  onTestFinished(() => void socket.close());
  expect(fieldsOf((await ersatz(`${args} --json`, { cwd: ROOT })).json)).toEqual(expected);
});
