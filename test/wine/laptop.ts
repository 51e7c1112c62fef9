// The made-up machine that the stand-in DLLs play; their sources are in stand-ins/.
import { useWine, WITHOUT_NPCAP } from './index.js';

export const WIRED = 'Réseau local';
export const WIFI = '无线网络';

export const mac = (last) => `02:77:00:00:00:${last.toString(16).padStart(2, '0')}`;
export const pick = (rows, ...fields) => rows.map((row) => fields.map((field) => row[field]));

export function useLaptop() {
  const wine = useWine();
  return { wine, laptop: (args, options = {}) => wine.ersatz(args, { standIn: true, ...WITHOUT_NPCAP, ...options }) };
}
