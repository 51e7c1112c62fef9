import type { EchoSocketKind } from '../echo.js';
export const posixEchoSockets: EchoSocketKind[] = [];
