import { ErsatzError } from '../../../support/errors.js';
import { guidOf } from '../rows.js';

export const POWERSHELL = 'WindowsPowerShell\\v1.0\\powershell.exe';

/** The best default route, then its adapter. It has no double quotes, which a command line would mangle. */
const SCRIPT = [
  "$ErrorActionPreference = 'Stop'",
  "$route = Get-CimInstance Win32_IP4RouteTable -Filter 'Destination=''0.0.0.0'' AND Mask=''0.0.0.0''' | " +
    'Sort-Object Metric1 | Select-Object -First 1',
  "if ($route) { (Get-CimInstance Win32_NetworkAdapter -Filter ('InterfaceIndex=' + $route.InterfaceIndex)).GUID } " +
    "else { 'none' }",
].join('; ');

export const CIM_ARGUMENTS = ['-NoProfile', '-NonInteractive', '-Command', SCRIPT];

/** The default interface's GUID, or null when there is no default route. */
export function parseCim(text: string): string | null {
  const answer = text.trim();
  if (answer === 'none') return null;
  const guid = guidOf(answer);
  if (guid !== null) return guid;
  throw new ErsatzError('UNAVAILABLE', 'PowerShell did not print the GUID of an adapter');
}
