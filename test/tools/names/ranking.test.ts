import { expect, test } from 'vitest';
import { bestName, bestOf, hostnameIn, namesIn } from '../../../src/tools/names/index.js';

const name = (source, text, field?) => ({ kind: 'name', source, text, field });
const host = (text) => name('mdns', `${text}.local`);
const service = (field, text) => ({ kind: 'service', source: 'mdns', text, field });
const model = (source, text, field?) => ({ kind: 'model', source, text, field });
const TV = service('_androidtvremote2', 'Bedroom TV');

/** In each row, the first fact wins. */
test.each([
  ["the hosts file beats the owner's name", name('hosts', 'tv-0123456789ab'), TV],
  ["the owner's name beats any host name", TV, host('mibox'), name('dns', 'mibox.lan')],
  ['so does a friendly name', name('ssdp', 'Den', 'MediaRenderer'), host('tizen')],
  [
    'a room beats a friendly name',
    name('ssdp', 'Kitchen', 'roomName'),
    name('ssdp', '10.0.0.4 - Sonos One', 'ZonePlayer'),
  ],
  ['host names go by source', name('dns', 'pi.lan'), host('pi'), name('netbios', 'PI'), name('llmnr', 'pi')],
  ["a router's UPnP daemon does not name it", name('dns', 'gw.lan'), name('ssdp', 'Router', 'InternetGatewayDevice')],
  ['nor does a media server', host('nas'), name('ssdp', 'Films', 'MediaServer')],
  ['a bridge is not named after one of its speakers', host('pi'), service('_raop', 'Den'), service('_raop', 'Hall')],
  ['the model is no name', name('dns', 'den.lan'), service('_googlecast', 'Chromecast'), model('mdns', 'Chromecast')],
  ['nor with a serial number', name('dns', 'den.lan'), service('_airplay', 'TV-55 [1A2B]'), model('mdns', 'TV-55')],
  ['but with a word it is', service('_airplay', 'TV-55 Den'), name('dns', 'tv.lan'), model('mdns', 'TV-55')],
  ['a program that quotes the host name', host('garage-pi'), service('_airplay', 'Kodi (garage-pi)')],
  [
    'a name on several services is the owner’s',
    service('_smb', 'Anna’s iMac'),
    service('_ssh', 'Anna’s iMac'),
    host('iMac-7'),
  ],
  ['unless it repeats the host name', host('nas'), service('_smb', 'nas'), service('_ssh', 'nas')],
  ['one queue or program does not name a computer', host('garage-pi'), service('_ipp', 'Label Printer')],
])('%s', (_, best, ...others) => {
  for (const facts of [
    [best, ...others],
    [...others, best],
  ])
    expect(bestName(namesIn(facts))).toBe(best.text);
});

const besideQueue = (text) => bestName(namesIn([host(text), service('_ipp', 'Office Printer')]));

test.each([
  ...['BRW0123456789AB', '79d88e83-725c-b71b-bad0-5862d5b22386', 'ip-192-168-1-40'],
  ...['Android', 'Android-2', 'android_5x', 'localhost', 'linux-3', 'espressif'],
  ...['HP3C5282', 'NPI3C5282', 'ESP_123456', 'wled-a1b2c3', 'amazon-8f3a2b1c9'],
  ...['Android_KUIXOQV7', 'Box-KUIXOQV7', 'kq7x9z2m4v'],
])('%s was made up, and gives way to any other name', (text) => {
  expect(besideQueue(text)).toBe('Office Printer');
  expect(bestName(namesIn([host(text)]))).toBe(`${text}.local`);
});

test.each(['garage-pi', 'pi4', 'rpi4b2', 'ds920plus', 'nas-2024', 'the-facade', 'linux-box', 'DESKTOP-4A5B6CD'])(
  '%s is a name that a person knows',
  (text) => expect(besideQueue(text)).toBe(`${text}.local`),
);

test.each([
  [model('mdns', 'Xserve', '_device-info'), model('ssdp', 'DS920+')],
  [model('lldp', 'Cisco IOS Software', 'description'), model('cdp', 'cisco WS-C3560-24TS')],
])('the model %j is a last resort', (poor, real) => {
  expect([bestOf([poor, real], 'model'), bestOf([poor], 'model')]).toEqual([real.text, poor.text]);
});

test('a program is given the host name, however it looks', () => {
  expect(hostnameIn([TV, host('Android_KUIXOQV7')])).toBe('Android_KUIXOQV7.local');
});
