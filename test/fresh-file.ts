// Runs before each file of unit tests, so that it sees nothing of the last one in its worker.
import { vi } from 'vitest';

vi.useRealTimers().unstubAllEnvs().restoreAllMocks().resetModules();
