// The line for an event of `monitor`, `watch` or `replay --events`.
import type { MonitorEvent, NeighborEvent } from '../../index.js';
import type { Context } from '../context.js';
import { type Style, styled, type Text, vendorLabel } from './text.js';
import { timeText } from './time.js';

type Event = MonitorEvent | NeighborEvent;

const STYLES: Record<Event['type'], Style> = {
  joined: 'green',
  returned: 'green',
  new: 'green',
  left: 'yellow',
  moved: 'yellow',
  changed: 'yellow',
  conflict: 'red',
  mismatch: 'red',
};

const typeOf = ({ type }: Event): Text => styled(STYLES[type], type.padEnd(8));

/** The time, those of the fields that say something, and the vendor. */
function print({ args, out }: Context, event: Event, bare: string, fields: (Text | null | false)[]): void {
  const shown = [...fields, event.vendor !== null && vendorLabel(event)].flatMap((each) => (each ? ['  ', each] : []));
  if (args.flag('json')) out.json(event);
  else if (args.flag('quiet')) out.line(bare);
  else out.line(styled('dim', timeText(out, event.time) ?? '-'), ...shown);
}

export function printDeviceEvent(context: Context, event: MonitorEvent): void {
  const { type, mac, ip, previousIp, conflictsWith } = event;
  const link = context.args.list('interface').length > 1 && event.interface;
  const name = event.label ?? event.name;
  const details = [previousIp && `was ${previousIp}`, conflictsWith && `and ${conflictsWith}`];
  const fields = [link, typeOf(event), ip ?? '-', mac, ...details, name && styled('cyan', name)];
  print(context, event, `${type} ${ip ?? '-'} ${mac}`, fields);
}

export function printNeighborEvent(context: Context, event: NeighborEvent): void {
  const { type, ip, mac, previousMac, vlan, frameSource } = event;
  const rival = previousMac && `${type === 'changed' ? 'was' : 'and'} ${previousMac}`;
  const details = [rival, frameSource && `sent by ${frameSource}`, vlan !== null && `vlan ${vlan}`];
  print(context, event, `${ip} ${mac}`, [typeOf(event), ip, mac, ...details, event.interface]);
}
