import type { MonitorEvent } from '../../index.js';
import type { Context } from '../context.js';
import { type Style, styled, toSecond, vendorLabel } from './text.js';

const STYLES: Record<MonitorEvent['type'], Style> = {
  joined: 'green',
  returned: 'green',
  left: 'yellow',
  moved: 'yellow',
  conflict: 'red',
};

export function printChange({ args, out }: Context, event: MonitorEvent): void {
  const { type, mac, ip, previousIp, conflictsWith } = event;
  const name = event.label ?? event.name;
  if (args.flag('json')) out.json(event);
  else if (args.flag('quiet')) out.line(`${type} ${ip ?? '-'} ${mac}`);
  else {
    const details = [ip ?? '-', mac, previousIp && `was ${previousIp}`, conflictsWith && `and ${conflictsWith}`];
    out.line(
      styled('dim', `${toSecond(event.time)}  `),
      ...(args.list('interface').length > 1 ? [`${event.interface}  `] : []),
      styled(STYLES[type], type.padEnd(8)),
      `  ${details.filter(Boolean).join('  ')}`,
      ...(name === null ? [] : ['  ', styled('cyan', name)]),
      ...(event.vendor === null ? [] : ['  ', vendorLabel(event)]),
    );
  }
}
