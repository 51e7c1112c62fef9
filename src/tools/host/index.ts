export { type ChangeOptions, type ChangeResult, changeInterface } from './change.js';
export { type Diagnosis, diagnoseSqlite, doctor } from './doctor.js';
export * from './ipconfig.js';
export * from './netstat.js';
export * from './tables.js';
