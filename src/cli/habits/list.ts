// What users of other tools type, and how ersatz spells it. Errors and the table in docs/commands.md come from this.
// A word in capitals stands for the user's own, `...` for several, and `a|b` for either.

export interface Tool {
  /** As the manual and errors call it. */
  title: string;
  /** Whether it takes `/x` for `-x`. */
  slashes?: true;
  /** Its commands and ours. The first that fits is taken; its flags may come in any order. */
  forms: Record<string, string>;
  /** Its flags that can be added to a form, and ours. Empty where ersatz needs none. */
  flags?: Record<string, string>;
  /** Its flags that are ours too. */
  same?: string[];
  /** Those of our flags above that one of our commands does not take. */
  lacking?: Record<string, string[]>;
}

export const TOOLS: readonly Tool[] = [
  {
    title: 'arp',
    slashes: true,
    forms: { 'arp -a|-e|-g|-n': 'neighbors', 'arp -a|-e|-g|-n HOST': 'mac -N HOST' },
    flags: { '-i IFACE': '-I IFACE', '-n': '' },
    same: ['-v'],
  },
  {
    title: 'arping',
    forms: { 'arping HOST': 'arp HOST' },
    flags: { '-A': '-U', '-s ADDRESS': '-I ADDRESS', '-b': '' },
    same: ['-c N', '-i N', '-w N', '-I IFACE', '-f', '-D', '-U', '-q'],
  },
  {
    title: 'arp-scan',
    forms: { 'arp-scan -T|--destaddr MAC HOST...': 'arp --to MAC HOST...', 'arp-scan HOST...': 'scan HOST...' },
    flags: {
      '--localnet': '-l',
      '-r|--retry N': '--retries N-1',
      '-t|--timeout N': '-W Nms',
      '-i|--interval N': '--rate 1000/N',
      '-B|--bandwidth N': '--rate N/512',
      '-Q|--vlan N': '--vlan N',
      '-d|--resolve': '--resolve',
      '-x|--plain': '-q',
      '-O|--ouifile FILE': '--vendors FILE',
      '-W|--pcapsavefile FILE': '--write FILE',
      '-g|--ignoredups': '',
      '-D|--rtt': '',
    },
    same: ['-l', '-I|--interface IFACE', '-f|--file FILE', '-q|--quiet', '-v'],
    lacking: { arp: ['-l', '--rate', '--resolve'] },
  },
  {
    title: 'fping',
    forms: {
      'fping -a|--alive HOST...': 'ping --alive HOST...',
      'fping -u|--unreach HOST...': 'ping --unreachable HOST...',
      'fping -c|-C|--count|--vcount N HOST...': 'ping -c N HOST...',
      'fping -l|--loop HOST...': 'ping HOST...',
      'fping -r|--retry N HOST...': 'ping --once -c N+1 HOST...',
      'fping HOST...': 'ping --once -c 4 HOST...',
    },
    flags: {
      '-g FIRST LAST': 'FIRST-LAST',
      '-f|--file FILE': '--file FILE',
      '-r|--retry N': '--retries N',
      '-p|--period N': '-i Nms',
      '-t|--timeout N': '-W Nms',
      '-i|--interval N': '--rate 1000/N',
      '-Q|--squiet N': '--report N',
      '-b|--size N': '-s N',
      '-H|--ttl N': '-t N',
      '-O|--tos N': '--tos N',
      '-M|--dontfrag': '--dont-fragment',
      '-S|--src ADDRESS': '-I ADDRESS',
      '-g|--generate': '',
      '-e|--elapsed': '',
      '-s|--stats': '',
    },
    same: ['-4|--ipv4', '-6|--ipv6', '-I|--iface IFACE', '-D|--timestamp', '-q|--quiet'],
  },
  {
    title: "Windows' ping",
    slashes: true,
    forms: {
      'ping -n N HOST': 'ping -c N HOST',
      'ping -t HOST': 'ping HOST',
      'ping -l N HOST': 'ping -c 4 -s N HOST',
    },
    flags: {
      '-l N': '-s N',
      '-w N': '-W Nms',
      '-i N': '-t N',
      '-v N': '--tos N',
      '-f': '--dont-fragment',
      '-S ADDRESS': '-I ADDRESS',
    },
    same: ['-4', '-6'],
  },
  {
    title: 'ping6',
    forms: { 'ping6 HOST': 'ping -6 HOST' },
    same: ['-c N', '-i N', '-w N', '-W N', '-s N', '-I IFACE', '-n', '-q'],
  },
  {
    title: 'traceroute',
    forms: { 'traceroute HOST': 'trace HOST' },
    flags: { '-q N': '-c N', '-w N': '-W N', '-i IFACE': '-I IFACE', '-U': '--udp', '-I|--mtu|-e': '' },
    same: ['-4', '-6', '-n', '-m|--max-hops N'],
  },
  {
    title: 'tracert',
    slashes: true,
    forms: { 'tracert HOST': 'trace HOST' },
    flags: { '-d': '-n', '-h N': '-m N', '-w N': '-W Nms', '-S ADDRESS': '-I ADDRESS' },
    same: ['-4', '-6'],
  },
  {
    title: 'mtr',
    forms: {
      'mtr -c|--report-cycles N HOST': 'trace -c N HOST',
      'mtr -r|-w|--report|--report-wide HOST': 'trace -c 10 HOST',
      'mtr HOST': 'trace -i 1 HOST',
    },
    flags: { '-u|--udp': '--udp', '-j': '--json', '-r|-w|--report|--report-wide|-b|-e': '' },
    same: ['-4', '-6', '-i|--interval N', '-n|--no-dns', '-m|--max-ttl N', '-I|--interface IFACE'],
  },
  {
    title: 'nmap',
    forms: { 'nmap -sn|-sP|-PR HOST...': 'scan HOST...' },
    flags: { '-e IFACE': '-I IFACE', '-iL FILE': '--file FILE', '-R': '--resolve', '-PR': '', '-n': '' },
    same: ['-6', '--exclude LIST'],
  },
  {
    title: 'getmac',
    slashes: true,
    forms: { getmac: 'mac' },
    flags: {
      '-4|--ip ADDRESS': '--ip ADDRESS',
      '-6|--ip6 ADDRESS': '--ip6 ADDRESS',
      '-n|--hostname NAME': '--hostname NAME',
      '-i|--interface IFACE': '-I IFACE',
      '--override-port N': '--port N',
      '--force-method NAME': '--method NAME',
    },
    same: ['-N|--no-net|--no-network-requests', '-v'],
  },
  {
    title: 'ifconfig',
    forms: {
      ifconfig: 'ipconfig',
      'ifconfig IFACE': 'ipconfig IFACE',
      'ifconfig IFACE up': 'ipconfig up -I IFACE',
      'ifconfig IFACE down': 'ipconfig down -I IFACE',
    },
    flags: { '-a': '' },
  },
  {
    title: 'ip',
    forms: {
      'ip n|neigh|neighbor|neighbour [show]': 'neighbors',
      'ip r|route [show]': 'routes',
      'ip -4|-6 a|addr|address [show]': 'ipconfig',
      'ip -4|-6 a|addr|address show IFACE': 'ipconfig IFACE',
      'ip a|addr|address|l|link [show]': 'ipconfig',
      'ip a|addr|address|l|link show IFACE': 'ipconfig IFACE',
      'ip a|addr|address add ADDRESS': 'ipconfig add ADDRESS',
      'ip a|addr|address del|delete ADDRESS': 'ipconfig delete ADDRESS',
      'ip l|link set IFACE up': 'ipconfig up -I IFACE',
      'ip l|link set IFACE down': 'ipconfig down -I IFACE',
    },
    flags: { 'dev IFACE': '-I IFACE', '-j': '--json', '-br': '' },
    same: ['-4', '-6'],
    lacking: { ipconfig: ['-4', '-6'] },
  },
  { title: 'ndp', forms: { 'ndp -a': 'neighbors -6' }, flags: { '-n': '' } },
  {
    title: 'netstat',
    slashes: true,
    forms: { 'netstat -r|--route': 'routes', 'netstat -e': 'netstat -i' },
    flags: { '-n': '' },
    same: ['-4', '-6'],
  },
  { title: 'route', forms: { 'route [print]': 'routes' }, flags: { '-n': '' }, same: ['-4', '-6'] },
  {
    title: 'ss',
    forms: { 'ss -s': 'netstat -s', ss: 'netstat' },
    flags: { '-a': '', '-n': '', '-p': '' },
    same: ['-t', '-u', '-l', '-4', '-6'],
  },
  { title: 'arpwatch', forms: { arpwatch: 'monitor' }, flags: { '-i IFACE': '-I IFACE' } },
];

/** What is given as a target, and is none. */
export const NOT_TARGETS = {
  mac: { typed: 'a MAC', lead: 'To find the device that has a MAC, run:', ours: 'find MAC' },
  url: { typed: 'a URL or `HOST:PORT`', lead: 'A target is the host alone:', ours: 'HOST' },
};
