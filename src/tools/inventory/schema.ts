/** "ersz", in the header of every inventory. */
export const APPLICATION_ID = 0x6572_737a;
export const SCHEMA_VERSION = 1;

/** docs/inventory.md describes each column. Times are milliseconds since 1970. */
export const SCHEMA = `
CREATE TABLE main.networks (
  id INTEGER PRIMARY KEY, subnet TEXT, interface TEXT, baseline INTEGER, last_seen INTEGER);
CREATE TABLE main.gateways (
  network INTEGER NOT NULL REFERENCES networks, mac TEXT NOT NULL, PRIMARY KEY (network, mac));
CREATE TABLE main.devices (
  id INTEGER PRIMARY KEY, network INTEGER NOT NULL REFERENCES networks, mac TEXT NOT NULL, status TEXT NOT NULL,
  model TEXT, first_seen INTEGER, last_seen INTEGER, UNIQUE (mac, network));
CREATE TABLE main.addresses (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, ip TEXT NOT NULL,
  first_seen INTEGER, last_seen INTEGER, ended INTEGER);
CREATE INDEX main.addresses_of_device ON addresses (device, ended);
CREATE INDEX main.addresses_by_ip ON addresses (ip, ended);
CREATE INDEX main.addresses_by_time ON addresses (first_seen);
CREATE TABLE main.names (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, rank INTEGER NOT NULL,
  name TEXT NOT NULL, source TEXT NOT NULL, PRIMARY KEY (device, rank)) WITHOUT ROWID;
CREATE TABLE main.labels (mac TEXT PRIMARY KEY, label TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE main.events (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, time INTEGER NOT NULL, type TEXT NOT NULL, ip TEXT);
CREATE INDEX main.events_of_device ON events (device);
CREATE INDEX main.events_by_time ON events (time);
CREATE TABLE main.settings (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO networks (id) VALUES (0);
PRAGMA main.application_id = ${APPLICATION_ID};
PRAGMA main.user_version = ${SCHEMA_VERSION};`;

/** The network of devices that were imported, and have not been seen on any. */
export const IMPORTED = 0;
