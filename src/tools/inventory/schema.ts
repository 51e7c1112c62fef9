/** "ersz", in the header of every inventory. */
export const APPLICATION_ID = 0x6572_737a;
export const SCHEMA_VERSION = 1;

/** docs/inventory.md describes each column. Times are milliseconds since 1970. */
export const SCHEMA = `
CREATE TABLE networks (
  id INTEGER PRIMARY KEY, subnet TEXT, interface TEXT, baseline INTEGER, last_seen INTEGER);
CREATE TABLE gateways (
  network INTEGER NOT NULL REFERENCES networks, mac TEXT NOT NULL, PRIMARY KEY (network, mac));
CREATE TABLE devices (
  id INTEGER PRIMARY KEY, network INTEGER NOT NULL REFERENCES networks, mac TEXT NOT NULL, status TEXT NOT NULL,
  model TEXT, first_seen INTEGER, last_seen INTEGER, UNIQUE (mac, network));
CREATE TABLE addresses (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, ip TEXT NOT NULL,
  first_seen INTEGER, last_seen INTEGER, ended INTEGER);
CREATE INDEX addresses_of_device ON addresses (device, ended);
CREATE INDEX addresses_by_ip ON addresses (ip, ended);
CREATE INDEX addresses_by_time ON addresses (first_seen);
CREATE TABLE names (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, rank INTEGER NOT NULL,
  name TEXT NOT NULL, source TEXT NOT NULL, PRIMARY KEY (device, rank)) WITHOUT ROWID;
CREATE TABLE labels (mac TEXT PRIMARY KEY, label TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE events (
  device INTEGER NOT NULL REFERENCES devices ON DELETE CASCADE, time INTEGER NOT NULL, type TEXT NOT NULL, ip TEXT);
CREATE INDEX events_of_device ON events (device);
CREATE INDEX events_by_time ON events (time);
CREATE TABLE settings (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO networks (id) VALUES (0);
PRAGMA application_id = ${APPLICATION_ID};
PRAGMA user_version = ${SCHEMA_VERSION};`;

/** The network of devices that were imported, and have not been seen on any. */
export const IMPORTED = 0;
