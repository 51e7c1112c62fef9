import { bind } from '../../../native/koffi.js';
import { bytes } from '../../../native/struct.js';
import { ADMINISTRATOR_HINT, checkCall } from '../../../native/windows.js';
import { callOnThread } from '../../../native/windows-thread.js';
import { within } from '../../../support/abort.js';
import { systemClock } from '../../../support/clock.js';
import { ErsatzError } from '../../../support/errors.js';
import { notPermitted, type Step } from '../../host/steps.js';
import type { Change } from '../../host/types.js';
import { mayConfigureNetwork } from '../advapi.js';
import { ADMIN_STATUS, readAdapters } from '../ip-helper/adapters.js';
import { declare, iphlpapi } from '../ip-helper/library.js';
import { filledTable } from '../ip-helper/tables.js';
import { ADAPTER_INDEX, SETTABLE_INTERFACE_ROW, UNICAST_ROW } from './structs.js';

/** The call for each action. Each takes a pointer to one row. */
const CALLS: Record<Change['action'], string> = {
  add: 'CreateUnicastIpAddressEntry',
  delete: 'DeleteUnicastIpAddressEntry',
  up: 'SetIfEntry',
  down: 'SetIfEntry',
  release: 'IpReleaseAddress',
  renew: 'IpRenewAddress',
};

/** With no server a renewal blocks for a minute. The DHCP service goes on with it, and holds the lease meanwhile. */
const RENEW_WAIT_MS = 2000;

const initializeRow = bind<[Buffer], void>(iphlpapi, 'void __stdcall InitializeUnicastIpAddressEntry(void *)');
const getInterfaceInfo = declare('GetInterfaceInfo', 'P', 'P');

const isForLease = ({ action }: Change): boolean => action === 'release' || action === 'renew';

/** The DHCP calls want an entry exactly as GetInterfaceInfo gave it. */
function dhcpRow(name: string, index: number): Buffer {
  const rows = filledTable('GetInterfaceInfo', bytes(ADAPTER_INDEX.size, ADAPTER_INDEX.align), getInterfaceInfo());
  const row = rows.find((each) => ADAPTER_INDEX.read(each).Index === index);
  if (row && readAdapters('brief').some(({ adapter }) => adapter.index === index && adapter.dhcp?.enabled)) return row;
  throw new ErsatzError('UNSUPPORTED', `Interface ${name} does not use DHCP`, {
    hint: `See \`ersatz ipconfig "${name}" --all\`.`,
  });
}

function rowFor(change: Change, index: number): Buffer {
  if (!('ip' in change)) {
    const dwAdminStatus = change.action === 'up' ? ADMIN_STATUS.up : ADMIN_STATUS.down;
    return SETTABLE_INTERFACE_ROW.encode({ dwIndex: index, dwAdminStatus });
  }
  const row = UNICAST_ROW.encode({});
  initializeRow()(row);
  const { ip, prefixLength } = change;
  return UNICAST_ROW.encode({ Address: ip, InterfaceIndex: index, OnLinkPrefixLength: prefixLength }, row);
}

/** The DHCP service decides for itself whom it serves. */
export function checkPrivilege(change: Change): void {
  if (!isForLease(change) && !mayConfigureNetwork()) throw notPermitted(change.interface.name, ADMINISTRATOR_HINT);
}

export function plan(change: Change): Step {
  const { name, index } = change.interface;
  if (index === null) throw new ErsatzError('UNSUPPORTED', `The index of interface ${name} is unknown`);
  const via = CALLS[change.action];
  const lease = isForLease(change) ? dhcpRow(name, index) : null;
  return {
    via,
    async apply(signal) {
      signal.throwIfAborted();
      const call = (waiting: AbortSignal): Promise<number> =>
        callOnThread(iphlpapi().symbol(via), lease ?? rowFor(change, index), waiting);
      const calling = change.action === 'renew' ? within(systemClock, RENEW_WAIT_MS, signal, call) : call(signal);
      checkCall(via, (await calling) ?? 0);
    },
  };
}
