import { expect, test } from 'vitest';
import { parseCim } from '../../../../src/system/windows/commands/cim.js';

test('a GUID, no default route, or a failure', () => {
  expect(parseCim('{abcdef00-0000-0000-0000-000000000007}\r\n')).toBe('{ABCDEF00-0000-0000-0000-000000000007}');
  expect(parseCim('none\r\n')).toBeNull();
  expect(() => parseCim('\r\n')).toThrow(expect.objectContaining({ code: 'UNAVAILABLE' }));
});
