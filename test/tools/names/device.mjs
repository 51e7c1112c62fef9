// Usage, in a host of the lab: device.mjs JSON. Plays one device whose own software cannot run here.
//
//   ip     its address
//   mdns   { like, host, services: [{ name, type, txt }], losesMs }. `like` is a key of RESPONDERS. With `losesMs`, it
//          misses the first query to the group, and all others for that long.
//   ssdp   { description, target, from, location }. It answers searches for `target`, from the address `from`, and
//          names `location` as the host of its description.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import dns from 'dns-packet';

if (process.env.ERSATZ_LAB !== '1') throw new Error('This device runs only in the lab');
const { ip, mdns, ssdp } = JSON.parse(process.argv[2]);
const MDNS = { group: '224.0.0.251', port: 5353 };
const TYPES = '_services._dns-sd._udp.local';

/** Which of a query's questions each responder heeds, and whether it then replies by unicast. */
const RESPONDERS = {
  // OpenWrt's dns.c, which has no answer for SRV or TXT.
  umdns: {
    heeds: ({ questions, legacy }) => (legacy ? [] : questions.filter(({ type }) => type === 'PTR' || type === 'A')),
    unicast: ({ qu }) => qu,
  },
  // Android's MdnsRecordRepository.getReply.
  android: { heeds: ({ questions }) => questions, unicast: ({ qu }) => qu },
  // mdns_handle_question in lwIP's mdns.c.
  lwip: {
    heeds: ({ questions, legacy }) => (legacy && questions.length > 1 ? [] : questions),
    unicast: ({ legacy }) => legacy,
  },
  // Espressif's mdns_send.c, without CONFIG_MDNS_RESPOND_REVERSE_QUERIES.
  espressif: {
    heeds: ({ questions }) => questions.filter(({ name }) => !name.endsWith('.arpa')),
    unicast: ({ legacy, qu }) => legacy || qu,
  },
  // Zephyr's mdns_responder.c, without its list of service types. It looks for a service in the first question.
  zephyr: {
    heeds: ({ questions }) => questions.slice(0, 1).filter(({ name }) => name.endsWith('.local') && name !== TYPES),
    unicast: () => false,
  },
};

async function bound(address, port) {
  const socket = createSocket({ type: 'udp4', reuseAddr: true }).bind(port, address);
  await once(socket, 'listening');
  return socket;
}

async function joined(group, port) {
  const socket = await bound(group, port);
  socket.addMembership(group, ip);
  return socket;
}

async function serveMdns({ like, host, services = [], losesMs = 0 }) {
  const record = (type, name, data) => ({ type, name, data, ttl: 120 });
  const address = record('A', `${host}.local`, ip);
  const records = [address, record('PTR', `${ip.split('.').reverse().join('.')}.in-addr.arpa`, address.name)];
  for (const { name, type, txt = [] } of services) {
    const instance = `${name}.${type}.local`;
    const details = [record('SRV', instance, { target: address.name, port: 80 }), record('TXT', instance, txt)];
    const pointer = { ...record('PTR', `${type}.local`, instance), additionals: [...details, address] };
    records.push(record('PTR', TYPES, `${type}.local`), pointer, ...details);
  }
  const own = await bound(ip, MDNS.port);
  own.setMulticastInterface(ip);
  function answer(bytes, sender) {
    const { type, questions } = dns.decode(bytes);
    if (type !== 'query') return;
    const query = { questions, legacy: sender.port !== MDNS.port, qu: bytes.at(-2) >= 0x80 };
    const heeded = RESPONDERS[like].heeds(query);
    const answers = records.filter((each) => heeded.some(({ name, type }) => name === each.name && type === each.type));
    if (answers.length === 0) return;
    const additionals = answers.flatMap((each) => each.additionals ?? []);
    const to = RESPONDERS[like].unicast(query) ? [sender.port, sender.address] : [MDNS.port, MDNS.group];
    own.send(dns.encode({ type: 'response', answers, additionals }), ...to);
  }
  own.on('message', answer);
  let firstMs;
  (await joined(MDNS.group, MDNS.port)).on('message', (bytes, sender) => {
    firstMs ??= performance.now();
    if (performance.now() - firstMs >= losesMs) answer(bytes, sender);
  });
}

/** Like quick_ssdp.c in Netflix's dial-reference, it hears only the group, and looks for its target in the text. */
async function serveSsdp({ description, target = 'upnp:rootdevice', from = ip, location = ip }) {
  const xml = `<root xmlns="urn:schemas-upnp-org:device-1-0"><device>${description}</device></root>`;
  const server = createServer((_, response) => response.end(xml)).listen(0, ip);
  await once(server, 'listening');
  const reply = `HTTP/1.1 200 OK\r\nLOCATION: http://${location}:${server.address().port}/dd.xml\r\nST: ${target}\r\n\r\n`;
  const own = await bound(from, 0);
  (await joined('239.255.255.250', 1900)).on('message', (bytes, { port, address }) => {
    if (bytes.includes(target)) own.send(reply, port, address);
  });
}

if (mdns) await serveMdns(mdns);
if (ssdp) await serveSsdp(ssdp);
console.log('ready');
