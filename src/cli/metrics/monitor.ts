import { Counter, Gauge } from 'prom-client';
import type { Device, Monitor, MonitorEvent } from '../../index.js';
import type { Hooks } from '../hooks/index.js';
import { labelText, newPage, serve } from './server.js';

const MAX_DEVICES = 1000;
const EVENT_TYPES = ['joined', 'left', 'returned', 'moved', 'conflict'] as const;

type MonitorState = Required<Pick<Monitor, 'devices' | 'links'>> & { hooks: Pick<Hooks, 'counts'> };

/** Labelled devices and then the oldest, so that a flood of new MACs takes no series from them. */
const byStanding = (a: Device, b: Device): number =>
  Number(a.label === null) - Number(b.label === null) || Date.parse(a.firstSeen ?? '') - Date.parse(b.firstSeen ?? '');

export async function serveMonitorMetrics(address: string, state: MonitorState) {
  const { registry, about } = newPage('ersatz');
  const totals = new Gauge(about('devices', 'Devices of this network.', 'status'));
  const presence = new Gauge(about('device_present', '1 if present, 0 if away.', 'mac', 'interface', 'name'));
  const listening = new Gauge(
    about('listening', '1 if known devices answer on the link, 0 if it cannot hear.', 'interface'),
  );
  const omitted = new Gauge(about('devices_omitted', 'Devices without a series of their own.'));
  const events = new Counter(about('events_total', 'Events since the start.', 'type'));
  const hooks = new Counter(about('hook_events_total', 'What became of the events for a hook.', 'hook', 'outcome'));
  for (const type of EVENT_TYPES) events.inc({ type }, 0);

  const close = await serve(address, async () => {
    const devices = state.devices().toSorted(byStanding);
    const away = devices.filter(({ status }) => status === 'away').length;
    const links = state.links();
    for (const link of links)
      listening.set({ interface: labelText(link.interface) }, Number(link.state === 'listening'));
    // Until the first scans are over the totals are not known, and a zero would set off alerts.
    totals.reset();
    if (devices.length > 0 && links.every((link) => link.state !== 'starting')) {
      totals.set({ status: 'present' }, devices.length - away);
      totals.set({ status: 'away' }, away);
    }
    omitted.set(Math.max(0, devices.length - MAX_DEVICES));
    presence.reset();
    for (const { mac, interface: link, label, name, status } of devices.slice(0, MAX_DEVICES)) {
      const labels = { mac, interface: labelText(link ?? ''), name: labelText(label ?? name ?? '') };
      presence.set(labels, Number(status !== 'away'));
    }
    hooks.reset();
    for (const [hook, counts] of Object.entries(state.hooks.counts()))
      for (const [outcome, count] of Object.entries(counts)) hooks.inc({ hook, outcome }, count);
    return registry.metrics();
  });
  return { event: ({ type }: MonitorEvent) => events.inc({ type }), close };
}
