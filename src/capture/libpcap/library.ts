import { bind, koffi, type Library } from '../../native/koffi.js';
import { loadSystemLibrary } from '../../native/windows.js';
import { ErsatzError } from '../../support/errors.js';
import { once } from '../../support/once.js';
import { OS_FAMILY } from '../../system/os.js';

export const NPCAP_HINT = 'Install Npcap from https://npcap.com.';

/** Npcap's folder is off the search path, so the DLL that wpcap.dll needs is loaded first, and held. */
const packetDll = once(() => loadSystemLibrary('Npcap\\Packet.dll'));

const WINDOWS_LOADERS = [
  () => packetDll() && loadSystemLibrary('Npcap\\wpcap.dll'),
  () => loadSystemLibrary('wpcap.dll'),
];

/** Debian's name, other Linux systems', macOS's, FreeBSD's, and the link that the remaining BSDs have. */
const UNIX_NAMES = ['libpcap.so.0.8', 'libpcap.so.1', '/usr/lib/libpcap.A.dylib', 'libpcap.so.8', 'libpcap.so'];

const library = once((): Library => {
  const { load } = koffi();
  const windows = OS_FAMILY === 'windows';
  let cause: unknown;
  for (const loader of windows ? WINDOWS_LOADERS : UNIX_NAMES.map((name) => () => load(name))) {
    try {
      return loader();
    } catch (error) {
      cause ??= error;
    }
  }
  throw new ErsatzError('UNAVAILABLE', `${windows ? 'Npcap' : 'libpcap'} is not installed`, {
    hint: windows ? NPCAP_HINT : 'Install libpcap (on Debian and Ubuntu, the package libpcap0.8).',
    cause,
  });
});

export type Handle = bigint;
const setter = (name: string) => bind<[Handle, number]>(library, `int pcap_${name}(void *, int)`);

export const pcap = {
  version: bind<[], string>(library, 'const char *pcap_lib_version()'),
  create: bind<[string, Buffer], Handle | null>(library, 'void *pcap_create(const char *, void *)'),
  setSnapLength: setter('set_snaplen'),
  setPromiscuous: setter('set_promisc'),
  setTimeout: setter('set_timeout'),
  setBufferSize: setter('set_buffer_size'),
  setImmediateMode: setter('set_immediate_mode'),
  activate: bind<[Handle]>(library, 'int pcap_activate(void *)'),
  linkType: bind<[Handle]>(library, 'int pcap_datalink(void *)'),
  compile: bind<[Handle, Buffer, string, number, number]>(
    library,
    'int pcap_compile(void *, void *, const char *, int, uint)',
  ),
  setFilter: bind<[Handle, Buffer]>(library, 'int pcap_setfilter(void *, void *)'),
  freeCode: bind<[Buffer], void>(library, 'void pcap_freecode(void *)'),
  setNonBlocking: bind<[Handle, number, Buffer]>(library, 'int pcap_setnonblock(void *, int, void *)'),
  next: bind<[Handle, Buffer, Buffer]>(library, 'int pcap_next_ex(void *, void *, void *)'),
  send: bind<[Handle, Uint8Array, number]>(library, 'int pcap_sendpacket(void *, void *, int)'),
  stats: bind<[Handle, Buffer]>(library, 'int pcap_stats(void *, void *)'),
  lastError: bind<[Handle], string>(library, 'const char *pcap_geterr(void *)'),
  close: bind<[Handle], void>(library, 'void pcap_close(void *)'),
  // Unix only.
  selectableFd: bind<[Handle]>(library, 'int pcap_get_selectable_fd(void *)'),
  requiredTimeout: bind<[Handle], bigint | null>(library, 'void *pcap_get_required_select_timeout(void *)'),
};

export const closeAddress = (): bigint => library().symbol('pcap_close');

/** Wine's wpcap.dll exports these too, but aborts the process when one is called: ask `hasExtensions` first. */
export const npcap = {
  setMinToCopy: setter('setmintocopy'),
  event: bind<[Handle], bigint>(library, 'void *pcap_getevent(void *)'),
  allocateQueue: bind<[number], bigint | null>(library, 'void *pcap_sendqueue_alloc(uint)'),
  queue: bind<[bigint, Buffer, Uint8Array]>(library, 'int pcap_sendqueue_queue(void *, void *, void *)'),
  transmitQueue: bind<[Handle, bigint, number]>(library, 'uint pcap_sendqueue_transmit(void *, void *, int)'),
  destroyQueue: bind<[bigint], void>(library, 'void pcap_sendqueue_destroy(void *)'),
};

export const hasExtensions = once(() => /Npcap|WinPcap/.test(pcap.version()()));
