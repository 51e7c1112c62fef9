export { monitor } from './monitor.js';
export type { Monitor, MonitorEvent, MonitorOptions, MonitorWarning } from './options.js';
